-- Fanuc and the controls that follow it, with rigid tapping. Each tool's H and D are its number.
local program = ...
local gcode = require("posts._gcode")

---@type table<string, string?>
local CANNED = { drill = "G81", peck = "G83", chip = "G73", bore = "G85" }

---@param out keryx.Writer
---@param hole table
---@param section table
local function drill(out, hole, section)
  if hole.cycle == "tap" then
    out:put("M29", "S" .. section.rpm)
    out:canned("G84", hole, "")
  elseif hole.dwell then
    out:canned("G82", hole, ("P%.0f"):format(hole.dwell * 1000))
  elseif CANNED[hole.cycle] then
    out:canned(CANNED[hole.cycle], hole, hole.peck and "Q" .. out:number(hole.peck) or "")
  else
    out:events(hole.events, section)
  end
end

---@param out keryx.Writer
---@param event table
local function dwell(out, event)
  out:put("G4", ("P%.0f"):format(event.seconds * 1000))
end

local out, loaded = gcode.writer(program, { hole = drill, dwell = dwell, compensate = gcode.compensate }), nil

local function park()
  out:put(loaded and "M5" or "")
  out:put(loaded and "M9" or "")
  out:put("G91 G28 Z0.")
  out:put("G90")
  out:forget()
end

out:put("%")
out:put(("O%04d (JOB %s)"):format(program.number, program.name:upper()))
out:put(gcode.modes(program))
for _, section in ipairs(program.sections) do
  local tool, start = section.tool, section.events[1]
  out:put(("(OPERATION %s)"):format(section.operation:upper()))
  if tool.number ~= loaded then
    park()
    out:put(("T%d M6 (TOOL %s)"):format(tool.number, tool.name:upper()))
    out:move(start.x, start.y)
    out:put("G43", out:axis("Z", start.z), "H" .. tool.number)
    loaded = tool.number
  end
  out:put("S" .. section.rpm, "M3")
  out:put(section.coolant and "M8" or "")
  out:events(section.events, section)
end
park()
out:put("M30")
out:put("%")
return out:text()
