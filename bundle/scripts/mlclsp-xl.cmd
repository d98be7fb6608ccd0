@echo off
setlocal DisableDelayedExpansion
set /p CURRENT=<"%~dp0current.txt"
"%~dp0%CURRENT%\python.exe" -m mlclsp_xl %*
exit /b %ERRORLEVEL%
