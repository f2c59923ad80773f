-- What the G-code posts share. A writer leaves out the words that have not changed.

---@class keryx.Writer
---@field program table
---@field lines string[]
---@field modal table<string, string>
---@field on table<string, fun(self: keryx.Writer, event: table, section: table)> By the type of the event.
local Writer = {}
Writer.__index = Writer

---It always has a point, since some controls take X1 for a thousandth.
---@param value number
---@param decimals integer?
---@return string
function Writer:number(value, decimals)
  local text = ("%." .. (decimals or self.program.decimals) .. "f"):format(value):gsub("0+$", "")
  return text == "-0." and "0." or text
end

---@param ... string Empty ones are left out.
function Writer:put(...)
  local words = {}
  for _, word in ipairs{ ... } do
    words[#words + 1] = word ~= "" and word or nil
  end
  self.lines[#self.lines + 1] = words[1] and table.concat(words, " ")
end

---The word, or an empty text if its letter has that value already.
---@param letter string
---@param text string
---@return string
function Writer:changed(letter, text)
  local is_new = self.modal[letter] ~= text
  self.modal[letter] = text
  return is_new and letter .. text or ""
end

---@param letter string
---@param value number?
---@return string
function Writer:axis(letter, value)
  return value and self:changed(letter, self:number(value)) or ""
end

---@param value number
---@return string
function Writer:feed(value)
  return self:changed("F", self:number(value, math.floor(self.program.decimals - 1)))
end

---Makes the next move give all its words.
function Writer:forget()
  self.modal = {}
end

---@param x number?
---@param y number?
---@param z number?
---@param feed number? None for a rapid move.
function Writer:move(x, y, z, feed)
  local along_x, along_y, along_z = self:axis("X", x), self:axis("Y", y), self:axis("Z", z)
  if along_x .. along_y .. along_z ~= "" then
    self:put(self:changed("G", feed and "1" or "0"), along_x, along_y, along_z, feed and self:feed(feed) or "")
  end
end

---@param events table[]
---@param section table
function Writer:events(events, section)
  for _, event in ipairs(events) do
    local handler = self.on[event.type]
    if not handler then
      error(("%s cannot be run on this control"):format(section.operation), 0)
    end
    handler(self, event, section)
  end
end

---One of G81 to G89, which returns to where it began.
---@param code string
---@param hole table
---@param more string
function Writer:canned(code, hole, more)
  self:move(hole.x, hole.y)
  self:put("G98", code, "Z" .. self:number(hole.z), "R" .. self:number(hole.top), more, self:feed(hole.feed))
  self:put("G80")
  self.modal.G = nil
end

---@return string
function Writer:text()
  return table.concat(self.lines, "\n") .. "\n"
end

local usual = {
  ---@param out keryx.Writer
  ---@param to table
  rapid = function(out, to)
    -- Where a post cannot park it, a new tool may still touch the work, so it goes to its height first.
    if not out.modal.Z then
      out:move(nil, nil, to.z)
    end
    out:move(to.x, to.y, to.z)
  end,
  ---@param out keryx.Writer
  ---@param run table
  lines = function(out, run)
    for i = 1, #run.points, 3 do
      out:move(run.points[i], run.points[i + 1], run.points[i + 2], run.feed)
    end
  end,
  ---@param out keryx.Writer
  ---@param arc table
  arc = function(out, arc)
    out.modal.X, out.modal.Y, out.modal.G = nil, nil, nil
    out:put(out:changed("G", arc.clockwise and "2" or "3"), out:axis("X", arc.x), out:axis("Y", arc.y),
      out:axis("Z", arc.z), "I" .. out:number(arc.i), "J" .. out:number(arc.j), out:feed(arc.feed))
  end,
  ---@param out keryx.Writer
  ---@param dwell table
  dwell = function(out, dwell)
    out:put("G4", "P" .. out:number(dwell.seconds))
  end,
}

local gcode = {}

---@param program table
---@param on table<string, function> The post's own handlers, beside those of rapid, lines, arc and dwell.
---@return keryx.Writer
function gcode.writer(program, on)
  return setmetatable({ program = program, lines = {}, modal = {}, on = setmetatable(on, { __index = usual }) }, Writer)
end

---@param out keryx.Writer
---@param event table
---@param section table
function gcode.compensate(out, event, section)
  out:put(event.side and (event.side == "left" and "G41 D" or "G42 D") .. section.tool.number or "G40")
  out.modal.G = nil
end

---The modes that a program for a mill begins with.
---@param program table
---@return string
function gcode.modes(program)
  return ("%s G17 G90 G94 G40 G49 G80 G%d"):format(program.unit == "in" and "G20" or "G21", 53 + program.work_offset)
end

return gcode
