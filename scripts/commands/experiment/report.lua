-- The page that shows every experiment's figures and claims.
local blimp = require "blimp"

local report = {}

local HEAD = [[
<!DOCTYPE html>
<html lang="en"><head><meta charset="utf-8"><title>blimp experiments</title>
<meta name="viewport" content="width=device-width, initial-scale=1"><style>
body { font: 16px/1.45 sans-serif; max-width: 68em; margin: 2em auto; padding: 0 1em; color: #222 }
img { max-width: 100% } figure { margin: 1.5em 0 } figcaption, code { color: #555 }
table { border-collapse: collapse; width: 100% } h2 { margin-top: 2em }
td, th { text-align: left; padding: .3em .6em; border-bottom: 1px solid #ddd }
td + td + td { white-space: nowrap } .ok { color: #00734f } .fail { color: #b3261e }
</style></head><body><h1>blimp experiments</h1>]]

---@param text string
---@return string
local function escaped(text)
  return (text:gsub("[&<>\"']", function(char) return ("&#%d;"):format(char:byte()) end))
end

---@param run Experiment
---@return string as they would be typed
function report.parameters(run)
  local words = {}
  for name, value in pairs(run.parameters) do
    words[#words + 1] = name
      .. "="
      .. (type(value) == "table" and table.concat(value, ",") or tostring(value))
  end
  table.sort(words)
  return table.concat(words, " ")
end

---@param run Experiment|{problem: string?}
---@param add fun(format: string, ...: string) escapes what it is given
local function add_run(run, add)
  add(
    '<h2 id="%s">%s</h2><p><code>blimp experiment %s %s</code></p>',
    run.name,
    run.title,
    run.name,
    report.parameters(run)
  )
  if run.problem then add('<p class="fail">%s</p>', run.problem) end
  add("<table><tr><th></th><th>Claim</th><th>Claimed</th><th>Measured</th></tr>")
  for _, claim in ipairs(run.claims) do
    local verdict = claim.holds and "ok" or "fail"
    add(
      '<tr><td class="%s">%s</td><td>%s</td><td>%s</td><td>%s</td></tr>',
      verdict,
      verdict,
      claim.text,
      claim.expected,
      claim.measured
    )
  end
  add("</table>")
  for _, figure in ipairs(run.figures) do
    add("<figure>")
    if figure.drawn then
      add(
        figure.file:find("pdf$") and '<a href="%s">%s</a>' or '<img src="%s" alt="%s">',
        figure.file,
        figure.caption
      )
    end
    add('<figcaption>%s <a href="%s">Data</a></figcaption></figure>', figure.caption, figure.data)
  end
end

---@param runs Experiment[]
---@return string
function report.html(runs)
  local lines, held, total = {HEAD}, 0, 0
  local function add(format, ...)
    local values = {...}
    for i, value in ipairs(values) do
      values[i] = escaped(tostring(value))
    end
    lines[#lines + 1] = format:format(table.unpack(values))
  end
  for _, run in ipairs(runs) do
    for _, claim in ipairs(run.claims) do
      held, total = held + (claim.holds and 1 or 0), total + 1
    end
  end
  add("<p>%s of %s claims hold, in blimp %s.</p><ul>", held, total, blimp.version)
  for _, run in ipairs(runs) do
    add('<li><a href="#%s">%s</a></li>', run.name, run.title)
  end
  add("</ul>")
  for _, run in ipairs(runs) do
    add_run(run, add)
  end
  add("</body></html>\n")
  return table.concat(lines, "\n")
end

return report
