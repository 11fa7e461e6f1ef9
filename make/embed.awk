# Writes the files named on the command line as a C array of TextFile, called `name`.
BEGIN { print "#include \"compiler/emit/embedded.h\"\n\nconst TextFile " name "[] = {" }
FNR == 1 { print (NR > 1 ? "},\n" : "") "{\"" FILENAME "\"," }
{ gsub(/[\\"?]/, "\\\\&"); print "\"" $0 "\\n\"" }
END { print "},\n{NULL, NULL}};" }
