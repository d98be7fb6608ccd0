' The ribbon's callbacks. All that they do is done in mlclsp_xl/addin/ribbon.py.
Option Explicit

Public Sub LotsTabLoaded(ribbon As IRibbonUI)
    lotsTabIsLoaded = True
End Sub

Public Sub LotsPlan(control As IRibbonControl)
    PressInWorkbook "plan_lots"
End Sub

Public Sub LotsStop(control As IRibbonControl)
    PressInWorkbook "stop"
End Sub

Public Sub LotsCheck(control As IRibbonControl)
    PressInWorkbook "check_data"
End Sub

Public Sub LotsMatch(control As IRibbonControl)
    PressInWorkbook "match_data"
End Sub

Public Sub LotsFirm(control As IRibbonControl)
    PressInWorkbook "firm_lots"
End Sub

Public Sub LotsCompare(control As IRibbonControl)
    PressInWorkbook "compare"
End Sub

Public Sub LotsNewBlank(control As IRibbonControl)
    LotsPress "new_blank"
End Sub

Public Sub LotsNewExample(control As IRibbonControl)
    LotsPress "new_example"
End Sub

Public Sub LotsNewLinesExample(control As IRibbonControl)
    LotsPress "new_lines_example"
End Sub

Public Sub LotsHelp(control As IRibbonControl)
    LotsPress "show_help"
End Sub

Private Sub PressInWorkbook(ByVal job As String)
    If ActiveWorkbook Is Nothing Then
        MsgBox "Open your planning workbook first. If it is in Protected View, press Enable Editing.", _
            vbInformation, "mlclsp-xl"
    Else
        LotsPress job
    End If
End Sub

Public Sub LotsPress(ByVal job As String)
    ' xlwings finds Excel through a workbook's window.
    If ActiveWorkbook Is Nothing Then Workbooks.Add
    RunPython "import mlclsp_xl.addin.ribbon as ribbon; ribbon." & job & "()"
End Sub
