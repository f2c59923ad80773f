-- Wire EDM in ISO code, with the wire's offset in the coordinates. X and Y are at the stock's bottom, and U and V go
-- from there to its top. Makers differ in these codes, so check them against your machine's manual.
local program = ...
local gcode = require("posts._gcode")

local THREAD, CUT_WIRE, STOP, POWER = "M60", "M50", "M0", "E%d"

---@param out keryx.Writer
---@param to table
---@param feed number?
local function go(out, to, feed)
  local u, v = to.u or out.modal.U and 0, to.v or out.modal.V and 0
  local words = { out:axis("X", to.x), out:axis("Y", to.y), out:axis("U", u), out:axis("V", v) }
  if table.concat(words) ~= "" then
    local speed = feed and out:feed(feed) or ""
    out:put(out:changed("G", feed and "1" or "0"), words[1], words[2], words[3], words[4], speed)
  end
end

local on = {
  ---@param out keryx.Writer
  ---@param to table
  rapid = function(out, to) go(out, to) end,
  ---@param out keryx.Writer
  ---@param to table
  lean = function(out, to)
    if out:axis("height", to.height) ~= "" then
      out:put(("(U AND V ARE %s ABOVE X AND Y)"):format(out:number(to.height)))
    end
    go(out, to, to.feed)
  end,
  ---@param out keryx.Writer
  ---@param run table
  lines = function(out, run)
    for i = 1, #run.points, 3 do
      go(out, { x = run.points[i], y = run.points[i + 1] }, run.feed)
    end
  end,
  ---@param out keryx.Writer
  ---@param event table
  thread = function(out, event) out:put(event.on and THREAD or CUT_WIRE) end,
  ---@param out keryx.Writer
  ---@param event table
  power = function(out, event) out:put(POWER:format(event.pass)) end,
  ---@param out keryx.Writer
  stop = function(out) out:put(STOP) end,
}

local out = gcode.writer(program, on)
out:put("%")
out:put(("O%04d (JOB %s)"):format(program.number, program.name:upper()))
out:put(program.unit == "in" and "G20" or "G21", "G90 G40", "G" .. 53 + program.work_offset)
for _, section in ipairs(program.sections) do
  if section.tool.shape ~= "wire" then
    error(("%s cannot be run on this control"):format(section.operation), 0)
  end
  out:put(("(OPERATION %s)"):format(section.operation:upper()))
  -- A wire has no Z.
  out:axis("Z", section.events[1].z)
  out:events(section.events, section)
end
out:put("M2")
out:put("%")
return out:text()
