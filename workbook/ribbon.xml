<?xml version="1.0" encoding="UTF-8" standalone="yes"?>
<customUI xmlns="http://schemas.microsoft.com/office/2006/01/customui" onLoad="LotsRibbon.LotsTabLoaded">
  <ribbon>
    <tabs>
      <tab id="mlclspXlTab" label="Lots" keytip="LO">
        <group id="mlclspXlPlanGroup" label="Plan">
          <button id="mlclspXlPlan" label="Plan lots" size="large" imageMso="MacroPlay" keytip="P"
                  onAction="LotsRibbon.LotsPlan"
                  supertip="Plan this workbook's tables and write the result sheets. You can keep working while the plan improves." />
          <button id="mlclspXlStop" label="Stop" size="large" imageMso="CancelRequest" keytip="S"
                  onAction="LotsRibbon.LotsStop"
                  supertip="End the search now, and write the best plan so far." />
          <button id="mlclspXlMatch" label="Match data" size="large" imageMso="DatabaseRelationships" keytip="M"
                  onAction="LotsRibbon.LotsMatch"
                  supertip="Propose which of your own sheets and columns feed which table. You correct the proposal once, and it is kept." />
          <button id="mlclspXlCheck" label="Check data" size="large" imageMso="DataValidation" keytip="K"
                  onAction="LotsRibbon.LotsCheck"
                  supertip="List every fault in the tables, each with its cell, and report how each column was read." />
        </group>
        <group id="mlclspXlNextGroup" label="Next steps">
          <button id="mlclspXlFirm" label="Firm lots" size="large" imageMso="Lock" keytip="F"
                  onAction="LotsRibbon.LotsFirm"
                  supertip="Copy the plan's first periods into FirmLots, so that planning again keeps them." />
          <button id="mlclspXlCompare" label="Compare" size="large" imageMso="WhatIfAnalysisMenu" keytip="C"
                  onAction="LotsRibbon.LotsCompare"
                  supertip="Plan each scenario in the Scenarios table, and show them side by side." />
        </group>
        <group id="mlclspXlStartGroup" label="Get started">
          <menu id="mlclspXlNew" label="New workbook" size="large" imageMso="FileNew" keytip="N"
                supertip="Start a workbook that has the input tables.">
            <button id="mlclspXlBlank" label="Blank" onAction="LotsRibbon.LotsNewBlank"
                    supertip="The tables with their headers, ready to fill in." />
            <button id="mlclspXlExample" label="Example" onAction="LotsRibbon.LotsNewExample"
                    supertip="A small plant, ready to plan." />
            <button id="mlclspXlLinesExample" label="Example with lines" onAction="LotsRibbon.LotsNewLinesExample"
                    supertip="A sauce plant with alternative lines, setup carry-over and family changeovers." />
          </menu>
          <button id="mlclspXlHelp" label="Help" size="large" imageMso="Help" keytip="H"
                  onAction="LotsRibbon.LotsHelp"
                  supertip="What the tables need, and what each button does." />
        </group>
      </tab>
    </tabs>
  </ribbon>
</customUI>
