<?xml version="1.0" encoding="utf-8"?>
<Silk>
  <Prefix id="m" namespace="http://example.org/musée/"/>
  <DataSource id="museum">
    <EndpointURI>http://museum.example/sparql</EndpointURI>
    <PageSize>250</PageSize>
    <Pause>20</Pause>
  </DataSource>
  <DataSource id="survey">
    <EndpointURI>http://survey.example/sparql</EndpointURI>
  </DataSource>
  <Metric id="alike">
    <Param name="one"/>
    <Param name="other"/>
    <AVG>
      <Compare metric="jaroSimilarity">
        <Param name="str1" path="?one"/>
        <Param name="str2" path="?other"/>
      </Compare>
    </AVG>
  </Metric>
  <Interlink id="minerals">
    <LinkType>skos:exactMatch</LinkType>
    <SourceDataset dataSource="museum" var="x">
      <RestrictTo>
        ?x rdf:type m:Specimen
      </RestrictTo>
    </SourceDataset>
    <TargetDataset dataSource="survey" var="y"/>
    <PreMatchingDefinition sourcePath="?x/m:name" hitLimit="5" engine="whoosh">
      <Index targetPath="?y/m:name"/>
    </PreMatchingDefinition>
    <LinkCondition>
      <AVG>
        <Compare metric="maxSimilarityInSets">
          <Param name="set1" path="?x/m:name"/>
          <Param name="set2" path="?y/m:name"/>
          <Param name="submetric" value="alike"/>
        </Compare>
        <MAX optional="1" weight="3">
          <Compare metric="stringEquality" optional="1" default="0.25">
            <Param name="str1" path="?y/m:code"/>
            <Param name="str2">
              <Transform function="concat">
                <Param name="str2" path="?x/m:group"/>
                <Param name="str1" value="S-"/>
              </Transform>
            </Param>
          </Compare>
        </MAX>
        <Compare metric="alike" optional="1" weight="2">
          <Param name="other" path="?y/m:colour"/>
          <Param name="one" path="?x/m:streak"/>
        </Compare>
      </AVG>
    </LinkCondition>
    <Thresholds accept="0.85" verify="0.6"/>
    <Limit max="2" method="metric_value"/>
    <Output acceptedLinks="sure.n3" verifyLinks="unsure.n3" format="n3" mode="truncate"/>
  </Interlink>
</Silk>
