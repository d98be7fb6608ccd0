@echo off
setlocal DisableDelayedExpansion
title mlclsp-xl Doctor
set RESULT=1
set "FOLDER=%LOCALAPPDATA%\mlclsp-xl"
if not exist "%FOLDER%\current.txt" goto not_installed
set /p CURRENT=<"%FOLDER%\current.txt"
if not exist "%FOLDER%\%CURRENT%\python.exe" goto not_installed
echo Checking the installation ...
echo.
"%FOLDER%\%CURRENT%\python.exe" -m mlclsp_xl doctor --report "%USERPROFILE%\mlclsp-xl-report.txt" %*
set RESULT=%ERRORLEVEL%
if "%RESULT%"=="0" goto end
if "%RESULT%"=="1" goto end
echo.
echo The check ended early, with code %RESULT%. Run Install again, or ask your IT department whether Python is blocked.
goto end

:not_installed
echo mlclsp-xl is not installed. Extract the zip, and double-click Install.

:end
pause >nul
exit /b %RESULT%
