-- make bench [ONLY="files kernels"]: every ratio is of two times taken in this run.
package.path = "tests/?.lua;" .. package.path
local files = require "support.files"
local harness = require "bench.harness"

local SECTIONS = {
  "files",
  "blocks",
  "array",
  "room",
  "scene",
  "headphones",
  "python",
  "filters",
  "shaper",
  "motion",
  "editing",
  "rest",
  "live",
  "controls",
  "scaling",
  "sparse",
  "kernels",
}

local processor = (files.read("/proc/cpuinfo") or ""):match("model name%s*: ([^\n]*)") or "unknown"
print(("%s on %s"):format(harness.run("blimp --version"):gsub("\n", ""), processor))
for _, name in ipairs(arg[1] and arg or SECTIONS) do
  require("bench." .. name .. "_bench")
end
