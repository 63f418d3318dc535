local core = require "blimp.core"
local arguments = require "blimp.commands.shell.arguments"
local configuration = require "blimp.commands.configuration"
local new_treatment = require "blimp.commands.apply.treatment"

---@type Command
local apply = {
  operands = "CONFIG IN OUT",
  summary = "run a file through it; or many: IN... --out FOLDER",
  least = 2,
  most = math.huge,
  writes = "results",
  flags = configuration.flags {
    {"out", value = "FOLDER", help = "for the results of every IN, which may be a folder too"},
    {
      "type",
      value = "NAME",
      choices = {"wav", "flac", "aiff", "caf", "ogg"},
      help = "of those (default: as IN, or flac)",
    },
    {"gapless", help = "run each folder's tracks through it as one sound; each keeps its length"},
    {"again", help = "process in place even those that have been, by the same command"},
    {"format", value = "NAME", choices = core.FORMATS, help = "of the output's samples"},
    {"dither", help = "add triangular dither before rounding to that format"},
    configuration.DB,
    {
      "peak",
      value = "DB",
      low = -200,
      high = 200,
      help = "one gain that brings the loudest result to this",
    },
    {"lufs", value = "LUFS", low = -70, high = 0, help = "a gain for each album, to this loudness"},
    {
      "wet",
      value = "SHARE",
      low = 0,
      high = 1,
      help = "of the result; the rest is the input as it was",
    },
    configuration.MONO,
    configuration.INPUT_IS,
    configuration.OUTPUT_IS,
    {"no-align", help = "keep the latency, and so any ringing before the input's start"},
    {"no-tail", help = "stop when the input does, not when the response has rung out"},
    {"no-tags", help = "leave out the input's tags and pictures"},
    core.ranged("block", {
      "block",
      value = "FRAMES",
      whole = true,
      help = "run as a live stream with this block would",
    }),
  },
}

---@param operands string[]
---@param flags table<string, any>
local function check_pair(operands, flags)
  if #operands ~= 3 then
    arguments.misuse("usage: blimp apply CONFIG IN OUT, or blimp apply CONFIG IN... --out FOLDER")
  end
  if flags.type then
    arguments.misuse("--type goes with --out; OUT's extension gives its type, and - is a WAV")
  end
  for i = 2, 3 do
    if (core.stat(operands[i]) or {}).kind == "folder" then
      error(
        ("'%s' is a directory; for folders: blimp apply CONFIG IN... --out FOLDER"):format(
          operands[i]
        ),
        0
      )
    end
  end
  if flags.gapless or flags.again then
    arguments.misuse("--%s goes with --out FOLDER", flags.gapless and "gapless" or "again")
  end
end

---@param operands string[]
---@param flags table<string, any>
---@return integer? status
function apply.run(operands, flags)
  local treatment = new_treatment(operands[1], flags)
  if (flags.db and 1 or 0) + (flags.peak and 1 or 0) + (flags.lufs and 1 or 0) > 1 then
    arguments.misuse("give --db, --peak or --lufs, not several")
  end
  if flags.out then
    return require("blimp.commands.apply.album").run(treatment, {table.unpack(operands, 2)}, flags)
  end
  check_pair(operands, flags)
  local track = {input = operands[2], output = operands[3]}
  local gain = flags.peak and treatment:gain_for_peak(treatment:measure {track}.peak)
    or flags.lufs and treatment:gain_for_loudness(treatment:measure {track})
  local cut = treatment:render(track, gain)
  if cut then
    arguments.tell("warning: --no-tail cuts the sound off at %.0f dB, which may click", cut)
  end
end

return apply
