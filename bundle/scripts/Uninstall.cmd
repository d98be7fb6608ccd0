@echo off
setlocal DisableDelayedExpansion
title Uninstall mlclsp-xl
set RESULT=0
set "FOLDER=%LOCALAPPDATA%\mlclsp-xl"
if not exist "%FOLDER%\current.txt" goto not_installed
set /p CURRENT=<"%FOLDER%\current.txt"
rem Windows does not remove the current folder of a running program.
cd /d "%SystemRoot%"
echo Removing mlclsp-xl ...
"%FOLDER%\%CURRENT%\python.exe" -m mlclsp_xl_installer uninstall
set RESULT=%ERRORLEVEL%
if "%RESULT%"=="0" goto remove_folder
if "%RESULT%"=="10" goto end
echo.
echo The installed Python could not run. Double-click Install to mend it, and then Uninstall.
echo.
echo mlclsp-xl was not removed.
goto end

:not_installed
echo mlclsp-xl is not installed.

:end
pause >nul
exit /b %RESULT%

rem This file may be in the folder. cmd.exe reads a bracketed block whole, and `exit` reads no further.
:remove_folder
(
    rmdir /s /q "%FOLDER%" >nul 2>nul
    echo.
    if exist "%FOLDER%\%CURRENT%" echo The Lots tab is gone, but files are in use. Delete %%LOCALAPPDATA%%\mlclsp-xl later.
    if not exist "%FOLDER%\%CURRENT%" echo mlclsp-xl is removed. Your workbooks are as they were.
    pause >nul
    exit 0
)
