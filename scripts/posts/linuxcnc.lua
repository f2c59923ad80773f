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

---To the top of the machine's travel, since M6 leaves the spindle where it is unless the machine is set to raise it.
local function park()
  out:put(loaded and "M5 M9" or "")
  out:put("G53 G0 Z0.")
  out:forget()
end

out:put(("(Job: %s)"):format(program.name))
out:put(gcode.modes(program), "G91.1")
-- Left to itself, LinuxCNC rounds corners by as much as keeps the feed up.
out:put("G64", program.unit == "in" and "P0.0001" or "P0.002")
for _, section in ipairs(program.sections) do
  local tool, start = section.tool, section.events[1]
  out:put(("(Operation: %s)"):format(section.operation))
  if tool.number ~= loaded then
    park()
    out:put(("T%d M6 (Tool: %s)"):format(tool.number, tool.name))
    out:put("G43 H" .. tool.number)
    -- It crosses clamps and the table up there, and comes down only above its first cut.
    out:move(start.x, start.y)
    loaded = tool.number
  end
  out:put("S" .. section.rpm, "M3", section.coolant and "M8" or "")
  out:events(section.events, section)
end
park()
out:put("M2")
return out:text()
