-- What is said where a figure or a design is not what it seems.
local blimp = require "blimp"
local check = require "support.check"
local files = require "support.files"

describe("a command", function()
  it("says that a configuration changes with time, and gives mono to both of its inputs", function()
    local folder = files.folder()
    files.write(folder .. "c.lua", [[local rise = blimp.envelope {points = {{0, 1}, {1, 9}}}
      return blimp.chain {blimp.matrix {rows = {{0.5, 0.25}}}, blimp.gain {gain = rise}}]])
    files.write(folder .. "still.lua", "return blimp.matrix {rows = {{0.5, 0.25}}}")
    check.holds(files.run_in(folder, "blimp export c.lua h.wav").err, "changes with time")
    assert.are.equal("", files.run_in(folder, "blimp info still.lua").err)
    blimp.write(folder .. "one.wav", check.ones(1))
    files.run_in(folder, "blimp apply still.lua one.wav out.wav")
    assert.are.same({0.75}, blimp.read(folder .. "out.wav"):totable())
  end)
end)

describe("a reshaped decay", function()
  local function said(code)
    local hall = [[local function hall(seconds, points)
      local fall = blimp.gain {db = blimp.envelope {points = points}}
      return fall:process(blimp.noise {}:process(48000 * seconds))
    end ]]
    return files.blimp("-e", hall .. code).err
  end

  it("warns that the sound ends too soon, however it is padded", function()
    check.holds(said "hall(1, {{0, 0}, {1, -80}}):slice(1, 384000):decay {t60 = 5}", "after 1 s")
  end)

  it("is right of steady noise, which has no decay of its own", function()
    for seed = 1, 3 do
      local hall = blimp.noise {seed = seed}:process(96000):decay {t60 = 1.5}
      for _, band in ipairs(blimp.analyze {ir = hall}) do
        check.near(1.5, band.t30, band.frequency > 400 and 0.1 or 0.3, band.frequency)
      end
    end
  end)

  it("warns where its T30 comes out wrong, and only there", function()
    assert.are.equal("", said "hall(2, {{0, 0}, {2, -120}}):decay {t60 = 1.5}")
    local bent = "hall(3, {{0, 0}, {0.1, -20}, {3, -70}}):decay {t60 = 0.7}"
    check.holds(said(bent), "the result decays in", "'t60' is 0.70 s")
  end)
end)
