-- GRBL. It cannot change tools, so each change begins a file. It has no cycles, compensation or tapping.
local program = ...
local gcode = require("posts._gcode")

---@param out keryx.Writer
---@param hole table
---@param section table
local function drill(out, hole, section)
  if hole.cycle == "tap" then
    error(("%s cannot be run on this control"):format(section.operation), 0)
  end
  out:events(hole.events, section)
end

---@type string[]
local files = {}
local out = gcode.writer(program, { hole = drill })
for i, section in ipairs(program.sections) do
  if #out.lines == 0 then
    out:put(("(Job: %s)"):format(program.name))
    out:put(("(Tool: %s)"):format(section.tool.name))
    out:put(gcode.modes(program))
  end
  out:put(("(Operation: %s)"):format(section.operation))
  out:put("S" .. section.rpm, "M3", section.coolant and "M8" or "")
  -- For the spindle to come up to speed.
  out:put("G4 P3.")
  out:events(section.events, section)
  local following = program.sections[i + 1]
  if not following or following.tool.number ~= section.tool.number then
    out:put("M5 M9")
    out:put("M2")
    files[#files + 1] = out:text()
    out = gcode.writer(program, { hole = drill })
  end
end
return files
