@echo off
rem Paths stay in quotes and out of echo, call and brackets, so that they may hold any character.
setlocal DisableDelayedExpansion
title Install mlclsp-xl
rem Started from a network folder, cmd.exe has just printed a harmless warning.
if not "%~d0"=="\\" goto start
cls

:start
set RESULT=1
if not exist "%~dp0program\python.exe" goto still_zipped
"%~dp0program\python.exe" -B -m mlclsp_xl_installer install
set RESULT=%ERRORLEVEL%
if "%RESULT%"=="0" goto end
if "%RESULT%"=="10" goto end
echo.
echo The Python in this folder could not run. It needs 64-bit Windows 10 or later.
echo Extract the zip again. If that does not help, ask your IT department to allow program\python.exe.
echo.
echo mlclsp-xl was not installed.
goto end

:still_zipped
echo Install cannot run from inside the zip.
echo.
echo Right-click the zip, choose Extract All, and double-click Install in the new folder.

:end
pause >nul
exit /b %RESULT%
