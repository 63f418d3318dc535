local files = require "support.files"

-- Freezes a client after some seconds, does `ending`, and returns what the server's script noted.
local function noted(script, seconds, ending)
  local folder = files.folder()
  files.write(
    folder .. "commands.sh",
    ([[cd "$(dirname "$0")"
    blimp -e 'local stream = blimp.stream {chain = blimp.noise {}}:start()
      io.open("playing", "w"):close(); stream:wait(20)' &
    until [ -e playing ]; do sleep 0.01; done
    sleep %g; kill -STOP $!; sleep 0.3; kill -CONT $!; sleep 0.2; kill $!; wait
    %s; exit 7]]):format(seconds, ending)
  )
  local result = files.shell(
    ("BLIMP_STALLS=%sstalls tests/support/%s timeout 30 bash %scommands.sh"):format(
      folder,
      script,
      folder
    )
  )
  assert.are.equal(7, result.status, result.err)
  return files.read(folder .. "stalls")
end

describe("a test server", function()
  it("of JACK notes a client that was late, unless the server itself was stopped", function()
    assert.matches("^JACK counted [1-9]%d* xrun[^\n]*\n$", noted("with_jack.sh", 0, "true"))
    assert.is_nil(noted("with_jack.sh", 0, "kill -STOP $JACK_PID; sleep 0.1"))
  end)

  it("of PipeWire does too", function()
    -- The wait outlasts the log's silence after an xrun of the client's start.
    local line = noted("with_pipewire.sh", 2.1, "true")
    assert.matches("^PipeWire counted [1-9]%d* xrun%(s%)\n$", line)
  end)
end)
