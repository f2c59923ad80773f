-- LinuxCNC, with rigid tapping.
local program = ...
local gcode = require("posts._gcode")

---@type table<string, string?>
local CANNED = { drill = "G81", peck = "G83", chip = "G73", bore = "G85" }

---@param out keryx.Writer
---@param hole table
---@param section table
local function drill(out, hole, section)
  if hole.cycle == "tap" then
    local safe = tonumber(out.modal.Z)
    out:move(nil, nil, hole.top)
    out:put("G33.1", "Z" .. out:number(hole.z), "K" .. out:number(hole.pitch, 6))
    out.modal.G = nil
    out:move(nil, nil, safe)
  elseif hole.dwell then
    out:canned("G82", hole, "P" .. out:number(hole.dwell))
  elseif CANNED[hole.cycle] then
    out:canned(CANNED[hole.cycle], hole, hole.peck and "Q" .. out:number(hole.peck) or "")
  else
    out:events(hole.events, section)
  end
end

local out, loaded = gcode.writer(program, { hole = drill, compensate = gcode.compensate }), nil
out:put(("(Job: %s)"):format(program.name))
out:put(gcode.modes(program), "G91.1")
-- Left to itself, LinuxCNC rounds corners by as much as keeps the feed up.
out:put("G64", program.unit == "in" and "P0.0001" or "P0.002")
for _, section in ipairs(program.sections) do
  local tool = section.tool
  out:put(("(Operation: %s)"):format(section.operation))
  if tool.number ~= loaded then
    out:put(loaded and "M5 M9" or "")
    out:put(("T%d M6 (Tool: %s)"):format(tool.number, tool.name))
    out:put("G43 H" .. tool.number)
    out:forget()
    loaded = tool.number
  end
  out:put("S" .. section.rpm, "M3", section.coolant and "M8" or "")
  out:events(section.events, section)
end
out:put("M5 M9")
out:put("M2")
return out:text()
