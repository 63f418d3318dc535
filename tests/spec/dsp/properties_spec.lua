-- What holds for every processor. The specimens write files, so they are made in another process.
local files = require "support.files"

describe("every processor", function()
  for _, property in ipairs {
    "is linear",
    "is independent of the block size",
    "is so when it is set on the way",
    "reports the response that it has",
    "falls silent without subnormal numbers",
    "is stable if its analog system is",
  } do
    it(property, function()
      local result = files.shell(
        ("cd %s; %s %s"):format(
          files.folder(),
          files.support_script("properties.lua"),
          files.quote(property)
        )
      )
      assert.are.equal(0, result.status, result.err)
      assert.is_true(tonumber(result.out) >= 30, "too few cases")
    end)
  end
end)
