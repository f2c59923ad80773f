-- Screw threads by their designations: ISO metric, unified inch, and pipe threads, with classes and either hand.

local SIZES = require("library.thread_sizes")

local threads = {}

local INCH = 25.4

---The fundamental deviations of ISO 965-1 are this many micrometers, plus 11 for each millimeter of pitch.
local DEVIATIONS = { G = 15, F = 30, E = 50 }

---@class keryx.Thread
---@field name string
---@field diameter number The major one.
---@field pitch number
---@field depth number?
---@field left_hand boolean?
---@field tapered boolean?
---@field form string?
---@field allowance number?
---@field modeled boolean?

---@class keryx.Designation
---@field thread keryx.Thread
---@field size string Its screw's row in the table of sizes.
---@field drill number? Unless that is the major diameter less the pitch.
---@field is_external boolean? What its class or its letters say, if they do.

threads.param = { name = "thread", type = "text", default = "M6",
  help = "The thread, such as M6, M8x1-6H, 1/4-20, #10 UNF, 1/8 NPT, G1/4 or M10 LH." }
threads.modeled = { name = "modeled", type = "boolean", default = false,
  help = "Whether the thread is cut, and not only noted." }

---@param text string As it was written.
---@return keryx.Designation?
local function metric(text)
  local packed = text:gsub("%s", "")
  local size, class = packed:match("^[^-]*") or "", packed:match("%-(.*)$") or ""
  local digits, fine = size:upper():match("^M([%d.]+)X([%d.]+)$")
  local major = tonumber(digits or size:upper():match("^M([%d.]+)$") or "")
  local coarse = major and SIZES.metric[major] and SIZES.metric[major][1]
  local pitch = fine and tonumber(fine) or not fine and coarse
  local letter = class:match("^%d([GHefgh])$") or class:match("^%d([GHefgh])%d%1$")
  if not major or not pitch or class ~= "" and not letter then
    return nil
  end
  local name = pitch == coarse and ("M%g"):format(major) or ("M%gx%g"):format(major, pitch)
  local deviation = letter and DEVIATIONS[letter:upper()]
  return {
    thread = {
      name = letter and name .. "-" .. class or name, diameter = major, pitch = pitch,
      allowance = deviation and (deviation + 11 * pitch) / 1000,
    },
    size = ("M%g"):format(major),
    is_external = letter and letter == letter:lower(),
  }
end

---In inches.
---@param size string
---@return number?
local function unified_major(size)
  local whole, above, below = size:match("^(%d-)[ %-]?(%d+)/(%d+)$")
  if above then
    return (tonumber(whole) or 0) + assert(tonumber(above)) / assert(tonumber(below))
  end
  local number = tonumber(size:match("^#(%d+)$") or "")
  return number and 0.06 + 0.013 * number or tonumber(size)
end

---@param text string In capitals.
---@return keryx.Designation?
local function unified(text)
  local rest, class = text:match("^(.-)[%s%-]*([123][AB])$")
  local designation, series = (rest or text):match("^(.-)%s*(UN[CFE]*)$")
  designation = (designation or rest or text):gsub('"', "")
  local size, count = designation:match("^([#%d./ %-]-)%s*%-%s*([%d.]+)$")
  size = size or designation
  local row = SIZES.unified[size:gsub("%-", " ")] or not count and SIZES.unified["#" .. size]
  local per_inch = tonumber(count or "") or row and (series and row[series] or not series and (row.UNC or row.UNF))
  if not per_inch then
    return nil
  end
  -- Without a #, a whole number is a screw's number if the thread is finer than any of that many inches.
  local key = per_inch > 20 and size:match("^%d+$") and "#" .. size or size
  local major = unified_major(key)
  if not major or major == math.huge then
    return nil
  end
  local words = (series and " " .. series or "") .. (class and "-" .. class or "")
  -- By ASME B1.1, 0.3 of the tolerance on the pitch diameter, for an engagement of one diameter.
  local tolerance = 0.0015 * major ^ (1 / 3) + 0.0015 * major ^ 0.5 + 0.015 * per_inch ^ (-2 / 3)
  return {
    thread = {
      name = ("%s-%g%s"):format(size, per_inch, words), diameter = major * INCH, pitch = INCH / per_inch,
      allowance = (class == "1A" or class == "2A") and 0.3 * tolerance * INCH or nil,
    },
    size = key,
    is_external = class and class:find("A") ~= nil,
  }
end

---@type table<string, string?>
local BSP_PREFIXES = { G = "G", BSP = "G", BSPP = "G", RP = "Rp", RC = "Rc", R = "R", BSPT = "BSPT" }

---@param text string In capitals.
---@return keryx.Designation?
local function pipe(text)
  local before, size, after = text:gsub('"', ""):match("^(%a*)%s*([%d/. %-]-)%s*(%a*)$")
  size = (size or ""):gsub("^([%d/ %-]+)%-[%d.]+$", "%1"):gsub("%-", " ")
  local letters = (before or "") .. (after or "")
  local prefix, npt, bsp = BSP_PREFIXES[letters], SIZES.npt[size], SIZES.bsp[size]
  if letters == "NPT" and npt then
    local thread = { name = size .. " NPT", diameter = npt[1] * INCH, pitch = INCH / npt[2], form = "pipe" }
    thread.tapered = true
    return { thread = thread, size = thread.name, drill = npt[3] * INCH }
  elseif not prefix or not bsp then
    return nil
  end
  local name = prefix == "BSPT" and size .. " BSPT" or prefix .. size
  local tapered = prefix ~= "G" and prefix ~= "Rp"
  return {
    thread = { name = name, diameter = bsp[1], pitch = INCH / bsp[2], form = "whitworth", tapered = tapered },
    size = name,
    drill = tapered and bsp[3] or nil,
    is_external = ({ R = true, Rc = false, Rp = false })[prefix],
  }
end

---@param name string
---@param param string What it was given as.
---@return keryx.Designation
function threads.parsed(name, param)
  local text = name:gsub("×", "x"):gsub(",", "."):match("^%s*(.-)%s*$") or ""
  local body, hand = text:match("^(.-)[%s%-]*([LlRr])[Hh]$")
  text = body or text
  local found = metric(text) or pipe(text:upper()) or unified(text:upper())
  if not found or found.thread.pitch <= 0 or found.thread.pitch >= found.thread.diameter / 2 then
    error(("%s: expected one such as M6, M8x1, 1/4-20 or 1/8 NPT, not %s"):format(param, name))
  end
  if hand and hand:upper() == "L" then
    found.thread.name, found.thread.left_hand = found.thread.name .. "-LH", true
  end
  return found
end

---Refuses a bolt's class on a hole, and a nut's on a shaft.
---@param designation keryx.Designation
---@param is_external boolean
function threads.check_side(designation, is_external)
  if designation.is_external == true and not is_external then
    error(("thread: %s has the class of a bolt; that of a hole is such as 6H or 2B"):format(designation.thread.name))
  elseif designation.is_external == false and is_external then
    error(("thread: %s has the class of a nut; that of a shaft is such as 6g or 2A"):format(designation.thread.name))
  end
end

---Drills come in tenths of a millimeter, and in twentieths below 3.
---@param designation keryx.Designation
---@return number
function threads.tap_drill(designation)
  local size = designation.thread.diameter - designation.thread.pitch
  local steps = size < 3 and 20 or 10
  return designation.drill or math.floor(size * steps + 0.5 + 1e-9) / steps
end

---The designations in the tables, each family from its smallest.
---@return string[]
function threads.listed()
  local rows = {}
  for major, pitches in pairs(SIZES.metric) do
    for _, pitch in ipairs(pitches) do
      table.insert(rows, { family = 1, name = ("M%gx%g"):format(major, pitch) })
    end
  end
  for size, series in pairs(SIZES.unified) do
    for letters in pairs(series) do
      table.insert(rows, { family = 2, name = size .. " " .. letters })
    end
  end
  for size in pairs(SIZES.npt) do
    table.insert(rows, { family = 3, name = size .. " NPT" })
  end
  for size in pairs(SIZES.bsp) do
    table.insert(rows, { family = 4, name = "G" .. size })
  end
  for _, row in ipairs(rows) do
    local thread = threads.parsed(row.name, "thread").thread
    row.name, row.order = thread.name, 1000 * row.family + thread.diameter - thread.pitch / 100
  end
  table.sort(rows, function(a, b) return a.order < b.order end)
  local names = {}
  for i, row in ipairs(rows) do
    names[i] = row.name
  end
  return names
end

return threads
