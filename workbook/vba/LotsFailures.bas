' Why Python did not start or answer: shown to the planner, and kept in the log that `doctor --report` reads.
Option Explicit
Option Private Module

Public Const LOTS_ERROR As Long = 1000
Public Const LOTS_LOG As String = "mlclsp-xl-start.log"
Public Const LOTS_TRACEBACK As String = "mlclsp-xl-traceback.txt"

Private formulaFailureWasShown As Boolean

Public Sub ButtonFailed(ByVal errorNumber As Long, ByVal errorText As String)
    ShowFailure "Python could not do that.", LoggedCause(errorNumber, errorText)
End Sub

' Many cells can fail in one calculation, so only the first says why.
Public Sub FormulaFailed(ByVal errorNumber As Long, ByVal errorText As String)
#If Mac Then
#Else
    Dim cause As String
    On Error Resume Next
    cause = LoggedCause(errorNumber, errorText)
    If formulaFailureWasShown Or Not Application.DisplayAlerts Then Exit Sub
    formulaFailureWasShown = True
    ShowFailure "The Lot formulas show #NULL! because Python did not answer.", cause
#End If
End Sub

Private Sub ShowFailure(ByVal headline As String, ByVal cause As String)
    MsgBox headline & vbNewLine & vbNewLine & Gist(cause) & vbNewLine & DoctorAdvice(), vbCritical, "mlclsp-xl"
End Sub

' What follows a traceback's last frame, or all of any other text. A message box holds 1,024 characters.
Private Function Gist(ByVal cause As String) As String
    Dim piece As Variant, kept As String
    For Each piece In Split(Replace(cause, vbCr, vbLf), vbLf)
        If Left$(piece, 2) = "  " Then
            kept = ""
        ElseIf Len(piece) > 0 Then
            kept = kept & piece & vbNewLine
        End If
    Next piece
    If Len(kept) = 0 Then kept = cause & vbNewLine
    If Len(kept) > 450 Then kept = Left$(kept, 450) & "..." & vbNewLine
    Gist = kept
End Function

Private Function Numbered(ByVal errorNumber As Long, ByVal errorText As String) As String
    Numbered = errorText
    If errorNumber <> LOTS_ERROR Then Numbered = "VBA error " & errorNumber & ": " & errorText
End Function

#If Mac Then

Public Function DoctorAdvice() As String
    DoctorAdvice = "For a remedy, run this in Terminal: " & PythonInShell() & " -m mlclsp_xl doctor"
End Function

' The shell has written the log. Excel's sandbox keeps the VBA from doing so.
Private Function LoggedCause(ByVal errorNumber As Long, ByVal errorText As String) As String
    LoggedCause = Numbered(errorNumber, errorText)
End Function

#Else

Public Function DoctorAdvice() As String
    DoctorAdvice = "For a remedy, run this in a Command Prompt:" & vbNewLine & _
        """" & PythonPath() & """ -m mlclsp_xl doctor" & vbNewLine & vbNewLine & "The details are in %TEMP%\" & LOTS_LOG
End Function

Private Function LoggedCause(ByVal errorNumber As Long, ByVal errorText As String) As String
    Const PERMISSION_DENIED As Long = 70, FOR_READING As Long = 1, AS_UTF16 As Long = -1
    Dim files As Object, stream As Object, folder As String, cause As String
    cause = Numbered(errorNumber, errorText)
    If errorNumber = PERMISSION_DENIED Or InStr(errorText, "Access is denied") > 0 Then
        cause = cause & vbNewLine & "Microsoft Defender or another security program may be blocking Python."
    End If
    LoggedCause = cause
    ' The cause is shown even where no file can be read or written.
    On Error GoTo done
    Set files = CreateObject("Scripting.FileSystemObject")
    folder = CreateObject("WScript.Shell").ExpandEnvironmentStrings("%TEMP%") & "\"
    If Not files.FileExists(PythonPath()) Then
        cause = cause & vbNewLine & "There is no " & PythonPath() & ". Install mlclsp-xl again."
    End If
    If files.FileExists(folder & LOTS_TRACEBACK) Then
        Set stream = files.OpenTextFile(folder & LOTS_TRACEBACK, FOR_READING, False, AS_UTF16)
        If Not stream.AtEndOfStream Then cause = cause & vbNewLine & stream.ReadAll()
        stream.Close
        files.DeleteFile folder & LOTS_TRACEBACK
    End If
    LoggedCause = cause
    Set stream = files.CreateTextFile(folder & LOTS_LOG, True, True)
    stream.WriteLine cause
    stream.Close
done:
End Function

#End If
