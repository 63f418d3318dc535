local check = require "support.check"
local files = require "support.files"

describe("in a Lua host with decimal commas", function()
  it("every file that is written has points, and the host keeps its commas", function()
    local folder = files.folder()
    files.write(folder .. "s.lua", [[
      assert(os.setlocale("de"))
      local run = blimp.experiment {name = "a", title = "A", parameters = {size = 0.5}}
      run:claim {text = "half", value = 0.25, below = 0.75}
      run:finish()
      local ir = blimp.buffer {data = {0.5, 0.25}}
      blimp.fit {ir = ir, domain = "time", step = 1 / 48000}:write("f.lua")
      local peak = blimp.load("f.lua"):impulse():peak()
      print(require("blimp.support.json").encode {1.5, 2.5}, peak > 0.4)
      print(pcall(blimp.gain, {db = 1000.5}), 0.5)]])
    local commands = "cd %s; localedef -i de_DE -f ISO-8859-1 ./de; LOCPATH=. blimp s.lua size=1.5"
    local result = files.shell(commands:format(folder))
    check.holds(result.out .. result.err, "0.25", "0.75", "[1.5,2.5]\ttrue", "false\t0,5")
    assert.is_nil(files.shell(("cat %sresults/*"):format(folder)).out:find("0,[27]5"))
  end)
end)
