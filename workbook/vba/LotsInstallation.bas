' This installation: where Python is, whether Excel has loaded the Lots tab, and the formulas' help.
Option Explicit
Option Private Module

Public lotsTabIsLoaded As Boolean

'[paths]

' For `doctor --self-test`.
Public Function LotsHasTab() As Boolean
    LotsHasTab = lotsTabIsLoaded
End Function

#If Mac Then

Public Sub LotsDescribeFormulas()
    ' The formulas need Windows.
End Sub

#Else

' Excel takes the function wizard's help only while a workbook is showing, and at start-up none is.
Public Sub LotsDescribeFormulas()
    On Error Resume Next
    If ActiveWorkbook Is Nothing Then
        Application.OnTime Now + TimeSerial(0, 0, 2), "'" & ThisWorkbook.Name & "'!LotsDescribeFormulas"
        Exit Sub
    End If
'[help]
    ThisWorkbook.Saved = True
End Sub

Private Sub Describe(ByVal formulaName As String, ByVal summary As String, ByVal argumentHelp As Variant)
    Application.MacroOptions Macro:="'" & ThisWorkbook.Name & "'!" & formulaName, Description:=summary, _
        Category:="Lot planning", ArgumentDescriptions:=argumentHelp
End Sub

#End If
