-- APT cutter location data, for another system to post. Cycles other than tapping are spelled out.
local program = ...
local gcode = require("posts._gcode")

local PER_MINUTE = program.unit == "in" and "IPM" or "MMPM"
local here = { x = 0.0, y = 0.0, z = 0.0 }

---@param out keryx.Writer
---@param word string
---@param ... number|string
local function statement(out, word, ...)
  local values = { ... }
  for i, value in ipairs(values) do
    values[i] = type(value) == "number" and out:number(value) or value
  end
  out:put(word .. "/" .. table.concat(values, ","))
end

---@param out keryx.Writer
---@param feed number
local function set_feed(out, feed)
  if out:feed(feed) ~= "" then
    statement(out, "FEDRAT", feed, PER_MINUTE)
  end
end

---@param out keryx.Writer
---@param to table
local function go(out, to)
  statement(out, "GOTO", to.x, to.y, to.z)
  here = to
end

local on = {
  ---@param out keryx.Writer
  ---@param to table
  rapid = function(out, to)
    out:put("RAPID")
    go(out, to)
  end,
  ---@param out keryx.Writer
  ---@param run table
  lines = function(out, run)
    set_feed(out, run.feed)
    for i = 1, #run.points, 3 do
      go(out, { x = run.points[i], y = run.points[i + 1], z = run.points[i + 2] })
    end
  end,
  ---@param out keryx.Writer
  ---@param arc table
  arc = function(out, arc)
    set_feed(out, arc.feed)
    local radius = math.sqrt(arc.i ^ 2 + arc.j ^ 2)
    statement(out, "CIRCLE", here.x + arc.i, here.y + arc.j, here.z, 0, 0, arc.clockwise and -1 or 1, radius)
    go(out, arc)
  end,
  ---@param out keryx.Writer
  ---@param event table
  dwell = function(out, event) statement(out, "DELAY", event.seconds) end,
  ---@param out keryx.Writer
  ---@param event table
  compensate = function(out, event) statement(out, "CUTCOM", (event.side or "off"):upper()) end,
  ---@param out keryx.Writer
  ---@param hole table
  ---@param section table
  hole = function(out, hole, section)
    if hole.cycle ~= "tap" then
      return out:events(hole.events, section)
    end
    statement(out, "CYCLE", "TAP", "DEPTH", hole.top - hole.z, PER_MINUTE, hole.feed, "CLEAR", 0)
    statement(out, "GOTO", hole.x, hole.y, hole.top)
    statement(out, "CYCLE", "OFF")
    out:events({ hole.events[#hole.events] }, section)
  end,
}

local out, loaded = gcode.writer(program, on), nil
out:put("PARTNO/" .. program.name:upper())
statement(out, "UNITS", program.unit == "in" and "INCHES" or "MM")
for _, section in ipairs(program.sections) do
  local tool = section.tool
  out:put("$$ " .. section.operation:upper())
  if tool.number ~= loaded then
    statement(out, "CUTTER", tool.diameter, tool.corner)
    statement(out, "LOADTL", tostring(tool.number))
    out:forget()
    loaded = tool.number
  end
  statement(out, "SPINDL", tostring(section.rpm), "RPM", "CLW")
  statement(out, "COOLNT", section.coolant and "FLOOD" or "OFF")
  out:events(section.events, section)
end
statement(out, "COOLNT", "OFF")
statement(out, "SPINDL", "OFF")
out:put("END")
out:put("FINI")
return out:text()
