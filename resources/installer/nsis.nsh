; Adds the link scheme and the command, which electron-builder does not do on Windows.

; NSIS would cut a long Path short, so PowerShell edits it. Leaves $0 as "0" if that worked.
!macro changePath ACTION
  nsExec::Exec '"$SYSDIR\WindowsPowerShell\v1.0\powershell.exe" -NoProfile -NonInteractive -ExecutionPolicy Bypass -File "$INSTDIR\resources\path.ps1" ${ACTION} $installMode'
  Pop $0
  SendMessage 0xFFFF 0x1A 0 "STR:Environment" /TIMEOUT=5000 ; WM_SETTINGCHANGE, to every window
!macroend

!macro customInstall
  WriteRegStr SHELL_CONTEXT "Software\Classes\lanyard" "" "URL:Lanyard link"
  WriteRegStr SHELL_CONTEXT "Software\Classes\lanyard" "URL Protocol" ""
  WriteRegStr SHELL_CONTEXT "Software\Classes\lanyard\shell\open\command" "" '"$INSTDIR\${APP_EXECUTABLE_FILENAME}" -- "%1"'
  !insertmacro changePath add
  ${If} $0 != "0"
    MessageBox MB_OK|MB_ICONEXCLAMATION "Lanyard is installed, but its command could not be put on the Path (PowerShell: $0).$\r$\n$\r$\nTo use the command in a terminal, add this folder to the Path:$\r$\n$INSTDIR\resources\bin" /SD IDOK
    ; A silent install has only its exit status to say so.
    SetErrorLevel 3
  ${EndIf}
!macroend

!macro customUnInstall
  DeleteRegKey SHELL_CONTEXT "Software\Classes\lanyard"
  !insertmacro changePath remove
  ; No exit status here: an update runs the old uninstaller, and would stop.
  ${If} $0 != "0"
    MessageBox MB_OK|MB_ICONEXCLAMATION "This folder could not be taken off the Path (PowerShell: $0):$\r$\n$INSTDIR\resources\bin" /SD IDOK
  ${EndIf}
!macroend
