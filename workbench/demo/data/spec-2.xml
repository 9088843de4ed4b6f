<?xml version="1.0" encoding="UTF-8"?>
<Silk>
  <Prefixes>
    <Prefix id="geo" namespace="http://www.w3.org/2003/01/geo/wgs84_pos#"/>
  </Prefixes>
  <DataSources>
    <DataSource id="directory" type="csv"><Param name="file" value="directory-2025.csv"/></DataSource>
    <DataSource id="gazetteer" type="file"><Param name="file" value="gazetteer-2025.ttl"/></DataSource>
  </DataSources>
  <Interlinks>
    <Interlink id="places">
      <LinkType>owl:sameAs</LinkType>
      <SourceDataset dataSource="directory" var="a"/>
      <TargetDataset dataSource="gazetteer" var="b">
        <RestrictTo>?b geo:lat ?latitude</RestrictTo>
      </TargetDataset>
      <LinkCondition missingValues="skip">
        <Aggregate type="average">
          <Compare metric="qGrams" weight="2" required="true">
            <TransformInput function="lowerCase"><Input path="?a/name"/></TransformInput>
            <TransformInput function="lowerCase">
              <TransformInput function="merge">
                <Input path="?b/rdfs:label"/>
                <Input path="?b/skos:altLabel"/>
              </TransformInput>
            </TransformInput>
          </Compare>
          <Compare metric="wgs84">
            <Input path="?a/position"/>
            <TransformInput function="concat">
              <Input path="?b/geo:lat"/>
              <Input path="?b/geo:long"/>
              <Param name="glue" value=" "/>
            </TransformInput>
            <Param name="unit" value="km"/>
            <Param name="threshold" value="4"/>
          </Compare>
        </Aggregate>
      </LinkCondition>
      <Filter cardinality="one-to-one"/>
      <Thresholds accept="0.82" verify="0.62"/>
    </Interlink>
  </Interlinks>
</Silk>
