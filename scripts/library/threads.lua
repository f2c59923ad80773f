-- Screw threads by their designations: ISO metric, unified inch, and parallel pipe.

local threads = {}

local INCH = 25.4

---The coarse pitches of ISO 261, by diameter.
local PITCHES = {
  [1.6] = 0.35, [2] = 0.4, [2.5] = 0.45, [3] = 0.5, [4] = 0.7, [5] = 0.8, [6] = 1, [8] = 1.25, [10] = 1.5, [12] = 1.75,
  [14] = 2, [16] = 2, [18] = 2.5, [20] = 2.5, [22] = 2.5, [24] = 3, [27] = 3, [30] = 3.5, [36] = 4, [42] = 4.5,
  [48] = 5, [1] = 0.25, [1.2] = 0.25, [1.4] = 0.3, [1.8] = 0.35, [3.5] = 0.6, [7] = 1, [33] = 3.5, [39] = 4, [45] = 4.5,
  [52] = 5, [56] = 5.5, [60] = 5.5, [64] = 6,
}

---The major diameters and the threads per inch of ISO 228.
local PIPES = {
  ["G1/16"] = { 7.723, 28 }, ["G1/8"] = { 9.728, 28 }, ["G1/4"] = { 13.157, 19 }, ["G3/8"] = { 16.662, 19 },
  ["G1/2"] = { 20.955, 14 }, ["G3/4"] = { 26.441, 14 }, ["G1"] = { 33.249, 11 }, ["G1 1/4"] = { 41.91, 11 },
  ["G1 1/2"] = { 47.803, 11 }, ["G2"] = { 59.614, 11 },
}

---@class keryx.Thread
---@field name string
---@field diameter number The major one.
---@field pitch number
---@field depth number?

threads.param = { name = "thread", type = "text", default = "M6",
  help = "The thread, such as M6, M8x1, M6-6H, 1/4-20 or #10-32." }

---@param text string In capitals, without spaces.
---@return keryx.Thread?
local function metric(text)
  local size, class = text:match("^(.-)%-(%d[GH])$")
  size = size or text
  local digits, fine = size:match("^M([%d.]+)X([%d.]+)$")
  local major = tonumber(digits or size:match("^M([%d.]+)$") or "")
  local pitch = fine and tonumber(fine) or not fine and PITCHES[major]
  if not major or not pitch then
    return nil
  end
  local name = pitch == PITCHES[major] and ("M%g"):format(major) or ("M%gx%g"):format(major, pitch)
  return { name = class and name .. "-" .. class or name, diameter = major, pitch = pitch }
end

---In inches. Without a #, a whole number is a screw's number if the thread is finer than any of that many inches.
---@param size string
---@param per_inch number
---@return number?
local function unified_major(size, per_inch)
  local whole, above, below = size:match("^(%d-)[ %-]?(%d+)/(%d+)$")
  if above then
    return (tonumber(whole) or 0) + assert(tonumber(above)) / assert(tonumber(below))
  end
  local number = tonumber(size:match("^#(%d+)$") or per_inch > 20 and size:match("^%d+$") or "")
  return number and 0.06 + 0.013 * number or tonumber(size)
end

---@param text string In capitals.
---@return keryx.Thread?
local function unified(text)
  local designation, series = text:match("^(.-)%s*(UN[CFE]*%-?%d?B?)$")
  local size, count = (designation or text):match("^([#%d./ %-]-)\"?%s*%-%s*([%d.]+)$")
  local per_inch = tonumber(count or "")
  local major = size and per_inch and unified_major(size, per_inch)
  if not major or not per_inch or major == math.huge then
    return nil
  end
  local name = ("%s-%g%s"):format(size, per_inch, series and " " .. series or "")
  return { name = name, diameter = major * INCH, pitch = INCH / per_inch }
end

---@param text string In capitals.
---@return keryx.Thread?
local function pipe(text)
  local name = text:gsub("^G%s+", "G"):gsub('"$', "")
  local size = PIPES[name]
  return size and { name = name, diameter = size[1], pitch = INCH / size[2] }
end

---@param name string
---@param depth number?
---@return keryx.Thread
function threads.named(name, depth)
  local text = name:upper():gsub("×", "X"):gsub(",", "."):match("^%s*(.-)%s*$") or ""
  local thread = metric((text:gsub("%s", ""))) or unified(text) or pipe(text)
  if name:find("^%s*M.*%-%d[gh]") then
    error(("thread: %s has the class of a bolt; that of a hole is in capitals, such as 6H"):format(name))
  elseif text:find("LH$") or text:find("NPT") or text:find("^R[CP]?%s*%d") then
    error("thread: left-hand and tapered threads are not known; use a note for them")
  end
  if not thread or thread.pitch <= 0 or thread.pitch >= thread.diameter / 2 then
    error(("thread: expected one such as M6, M8x1 or 1/4-20, not %s"):format(name))
  end
  thread.depth = depth
  return thread
end

---Drills come in tenths of a millimeter, and in twentieths below 3.
---@param thread keryx.Thread
---@return number
function threads.tap_drill(thread)
  local size = thread.diameter - thread.pitch
  local steps = size < 3 and 20 or 10
  return math.floor(size * steps + 0.5 + 1e-9) / steps
end

return threads
