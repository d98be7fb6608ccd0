' Starts Python the way xlwings expects. xlwings' own procedures are left out: they let the active workbook,
' its sheets and the files beside it choose what runs, and they put its name into a shell unescaped.
' Here the only thing that a workbook supplies is its name.
Option Explicit
Option Private Module

'[xlwings' licence and declarations]

#If Mac Then
#Else
Private Declare PtrSafe Function LoadLibraryW Lib "KERNEL32" (ByVal fileName As LongPtr) As LongPtr
#End If

Public Sub RunPython(ByVal statements As String)
    If Not IsButtonCode(statements) Then Exit Sub
    On Error GoTo failed
    Launch statements
    Exit Sub
failed:
    ButtonFailed Err.Number, Err.Description
End Sub

' A shape in any workbook can call any procedure with arguments of its choice, so only our buttons' code passes.
Private Function IsButtonCode(ByVal statements As String) As Boolean
    Dim job As Variant
    For Each job In Split("plan_lots stop match_data check_data firm_lots compare new_blank new_example new_lines_example show_help", " ")
        If statements = "import mlclsp_xl.addin.ribbon as ribbon; ribbon." & job & "()" Then IsButtonCode = True
    Next job
End Function

' Percent-encodes what a shell would act on. The percent sign goes first.
Private Function EscapedBookName() As String
    Const SPECIAL As String = "%=$`\"""
    Dim position As Long, mark As String, bookName As String
    bookName = ActiveWorkbook.Name
    For position = 1 To Len(SPECIAL)
        mark = Mid$(SPECIAL, position, 1)
        bookName = Replace(bookName, mark, "%" & Hex$(Asc(mark)))
    Next position
    EscapedBookName = bookName
End Function

#If Mac Then

' Python must be able to call Excel, so it runs in the background, where the VBA hears nothing from it.
' Hence the trial, and the shell's own alert for what fails later.
Private Sub Launch(ByVal statements As String)
    Dim logged As String, trial As String, press As String, alert As String, answer As String
    logged = "logged() { said=$(" & PythonInShell() & " -P -c ""$@"" 2>&1) && return; " & _
        "said=$(printf 'Python ended with exit code %s.\n%s' $? ""$said""); " & _
        "printf '%s\n' ""$said"" >""$HOME/Library/Caches/" & LOTS_LOG & """; return 1; }; "
    trial = "logged 'import mlclsp_xl' || { printf '%s\n' ""$said"" >&2; exit 1; }; "
    press = "logged '" & statements & "' ""--wb=" & EscapedBookName() & """ --from_xl=1"
    alert = "osascript -e 'on run said' -e 'display alert (item 1 of said) message (item 2 of said)' -e 'end run' " & _
        """Python could not do that. $(printf '%s\n' ""$said"" | tail -n 1)"" " & _
        "'" & Replace(DoctorAdvice(), "'", "'\''") & "'"
    answer = AppleScriptTask("mlclsp-xl.applescript", "RunInShell", _
        "cd /; " & logged & trial & "(" & press & " || " & alert & ") >/dev/null 2>&1 &")
    If answer <> "started" Then Err.Raise LOTS_ERROR, "mlclsp-xl", answer
End Sub

Public Function XLPy() As Variant
    Err.Raise LOTS_ERROR, "mlclsp-xl", "The formulas need Windows."
End Function

#Else

Public Function PythonPath() As String
    PythonPath = PythonFolder() & "\" & PythonFile()
End Function

' Python has no window and no standard error here, so it leaves an uncaught error in a file, for LotsFailures.
Private Function KeepingTraceback(ByVal statements As String) As String
    KeepingTraceback = "import os, sys, traceback; sys.excepthook = lambda *error: traceback.print_exception(" & _
        "*error, file=open(os.path.join(os.environ['TEMP'], '" & LOTS_TRACEBACK & "'), 'w', 1, 'utf-16', " & _
        "'replace')); " & statements
End Function

' Excel's current folder is often the workbook's, so Python starts in its own, and -P keeps even that off sys.path.
Private Sub Launch(ByVal statements As String)
    Dim host As Object, excelFolder As String, commandLine As String
    Dim exitCode As Long, errorNumber As Long, errorText As String
    commandLine = """" & PythonPath() & """ -P -c """ & KeepingTraceback(statements) & _
        """ ""--wb=" & EscapedBookName() & """ --from_xl=1 --hwnd=" & Application.Hwnd
    Set host = CreateObject("WScript.Shell")
    excelFolder = host.CurrentDirectory
    host.CurrentDirectory = PythonFolder()
    On Error Resume Next
    exitCode = host.Run(commandLine, 0, True)
    errorNumber = Err.Number
    errorText = Err.Description
    host.CurrentDirectory = excelFolder
    On Error GoTo 0
    If errorNumber <> 0 Then Err.Raise errorNumber, "mlclsp-xl", errorText
    If exitCode <> 0 Then Err.Raise LOTS_ERROR, "mlclsp-xl", "Python ended with exit code " & exitCode & "."
End Sub

' The Python that answers formulas. xlwings' DLL keeps one for each command line, so this one is ours alone.
' It takes that line in the ANSI code page, which not every path fits: hence the relative path.
Public Function XLPy() As Variant
    Dim host As Object, excelFolder As String, commandLine As String, dllPath As String
    Dim server As Variant, failure As Long, errorNumber As Long, errorText As String
    dllPath = DllFolder() & "\" & XLPyDLLName
    If LoadLibraryW(StrPtr(dllPath)) = 0 Then
        Err.Raise LOTS_ERROR, "mlclsp-xl", "Windows error " & Err.LastDllError & " while loading " & dllPath
    End If
    commandLine = ".\" & PythonFile() & " -P -c """ & KeepingTraceback( _
        "import xlwings, mlclsp_xl.books.live.native as native; native.prepare(); xlwings.serve('$(CLSID)')") & """"
    Set host = CreateObject("WScript.Shell")
    excelFolder = host.CurrentDirectory
    host.CurrentDirectory = PythonFolder()
    On Error Resume Next
    failure = XLPyDLLActivateAuto(server, commandLine, 1)
    errorNumber = Err.Number
    errorText = Err.Description
    host.CurrentDirectory = excelFolder
    On Error GoTo 0
    If errorNumber <> 0 Then Err.Raise errorNumber, "mlclsp-xl", errorText
    ' On a failure, the DLL puts its explanation where the server would be.
    If failure <> 0 Then Err.Raise LOTS_ERROR, "mlclsp-xl", "Python did not start. " & server
    Set XLPy = server
End Function

#End If
