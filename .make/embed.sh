#!/bin/sh
# Prints C that holds the files given, each as the module that its path under scripts/ names.
set -eu
echo '#include "bindings.h"'
cat <<'END'
#define FORWARD(name) "return require '" name "'"
#define FORMER_NAME(old, new) {old, old, (const unsigned char *)FORWARD(new), sizeof FORWARD(new) - 1}
END
index=0
for file in "$@"; do
  echo "static const unsigned char text_$index[] = {"
  od -An -v -tu1 "$file" | sed 's/\([0-9]\+\)/\1,/g'
  echo '};'
  index=$((index + 1))
done
echo 'const embedded_script embedded_scripts[] = {'
index=0
for file in "$@"; do
  path=${file#scripts/}
  name=$(echo "blimp/${path#blimp/}" | sed 's/\.lua$//; s|/|.|g')
  echo "  {\"$name\", \"$path\", text_$index, sizeof text_$index},"
  index=$((index + 1))
done
sed -n 's/^\([^# ]*\) \(.*\)/  FORMER_NAME("\1", "\2"),/p' scripts/former_names.txt
echo '  {0}};'
