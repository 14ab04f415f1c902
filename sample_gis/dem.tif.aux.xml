<PAMDataset>
  <PAMRasterBand band="1">
    <Metadata>
      <MDI key="STATISTICS_MAXIMUM">1105</MDI>
      <MDI key="STATISTICS_MEAN">185.78016706061</MDI>
      <MDI key="STATISTICS_MINIMUM">1</MDI>
      <MDI key="STATISTICS_STDDEV">178.10274539158</MDI>
      <MDI key="STATISTICS_VALID_PERCENT">46.69</MDI>
    </Metadata>
  </PAMRasterBand>
</PAMDataset>
