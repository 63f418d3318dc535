local files = require "support.files"

print("\n### Controls, at a block of 256\n")
for mode, server in ("delays pipewire flood jack"):gmatch("(%S+) (%S+)") do
  local command = "QUANTUM=256 tests/support/with_%s.sh "
    .. "/usr/bin/python3 tests/bench/controls.py %s %s"
  assert(os.execute(command:format(server, files.quote(files.PROGRAM), mode)))
end
