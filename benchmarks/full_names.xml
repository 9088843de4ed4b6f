<Silk>
  <Interlinks>
    <Interlink id="names">
      <LinkType>owl:sameAs</LinkType>
      <SourceDataset dataSource="source" var="a"/>
      <TargetDataset dataSource="target" var="b"/>
      <LinkageRule>
        <Compare metric="levenshteinDistance" threshold="2">
          <TransformInput function="concat">
            <Input path="?a/given"/>
            <Input path="?a/family"/>
            <Param name="glue" value=" "/>
          </TransformInput>
          <TransformInput function="concat">
            <Input path="?b/given"/>
            <Input path="?b/family"/>
            <Param name="glue" value=" "/>
          </TransformInput>
        </Compare>
      </LinkageRule>
    </Interlink>
  </Interlinks>
</Silk>
