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
        <Compare metric="jaroWinkler">
          <Input path="?a/name"/>
          <Input path="?b/rdfs:label"/>
        </Compare>
      </LinkCondition>
      <Filter cardinality="one-to-one"/>
      <Thresholds accept="0.95" verify="0.85"/>
    </Interlink>
  </Interlinks>
</Silk>
