-- Excel for Mac is sandboxed, and can start a program only through a script such as this one.
on RunInShell(shellLine)
	try
		do shell script shellLine
	on error whatTheShellSaid
		return whatTheShellSaid
	end try
	return "started"
end RunInShell
