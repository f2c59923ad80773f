-- The panels for properties and measures.

local center_of = require("library.center_of")

---Above this many, a selection is only counted.
local MAX_MEASURED = 200

local KINDS = { face = "Face", edge = "Edge", vertex = "Vertex" }
local COMPONENTS = { "dX", "dY", "dZ" }
local AXIS_COLORS = { "#d04040", "#359a48", "#3580e0" }
local OF_LENGTHS = { length = true, lengths = true, vector = true, point = true }

---@param text string
---@return string
local function tr(text)
  return cad.message.translate{ text = text }
end

---@param value any
---@param power integer? For a length, an area or a volume.
---@return string
local function plain(value, power)
  if math.type(value) then
    return power and cad.unit.format{ value = value, power = power }
      or (("%.4f"):format(value):gsub("%.?0+$", ""):gsub("^%-0$", "0"))
  elseif type(value) == "boolean" then
    return tr(value and "Yes" or "No")
  elseif type(value) == "userdata" then
    return value.name or "?"
  elseif type(value) ~= "table" then
    return power and cad.unit.write{ value = value } or tostring(value)
  elseif value.formula then
    return "=" .. value.formula
  elseif value.on then
    return plain(value.on)
  elseif value.origins then
    return tr(KINDS[value.type]) .. " · " .. plain(value.body)
  elseif type(value[1]) == "table" and #value == 1 and value[1].origins then
    return plain(value[1])
  elseif type(value[1]) == "table" or #value > 3 then
    return tr(("%d picked"):format(#value))
  end
  local parts = {}
  for i, part in ipairs(value) do
    local is_last = i == #value or not math.type(value[i + 1])
    parts[i] = power and math.type(part) and not is_last and cad.unit.write{ value = part } or plain(part, power)
  end
  return table.concat(parts, ", ")
end

---@return string[][] rows
---@return fun(label: string, value: any, power?: integer) add
local function new_rows()
  local rows = {}
  return rows, function(label, value, power)
    local text = value ~= nil and plain(value, power) or ""
    if text ~= "" then
      table.insert(rows, { tr(label), text })
    end
  end
end

---@param feature keryx.Element
---@return table?
local function row_of(feature)
  for _, row in ipairs(cad.feature.list{ of = cad.data.get{ element = feature }.owner }) do
    if row.feature == feature then
      return row
    end
  end
end

---@return table[]
local function properties()
  local element = cad.select.element{}
  if not element then
    return { { type = "text", text = "Select something in the tree." } }
  elseif element.kind:find(".", 1, true) then
    return {}
  end
  local rows, add = new_rows()
  ---@type table[]
  local widgets = { { type = "table", rows = rows } }
  local feature = element.kind == "feature" and row_of(element)
  if feature then
    local described = cad.dialog.describe{ command = feature.command, args = feature.args }
    add("Feature", tr(described.label))
    for _, row in ipairs(described.params) do
      local value = row.choice and tr(row.choice) or feature.args[row.name]
      if row.type == "angle" and math.type(value) then
        value = plain(value) .. "°"
      elseif row.unit and math.type(value) then
        value = plain(value) .. " " .. row.unit
      end
      add(row.label, value, OF_LENGTHS[row.type] and not row.unit and 1 or nil)
    end
    table.insert(widgets, { type = "button", label = "Edit feature…", command = "tree.edit" })
  else
    local kind = element.kind
    if kind == "object" and #cad.object.placements{ of = element, limit = 1 } > 0 then
      kind = "assembly"
    elseif kind == "object" and #cad.body.list{ of = element } > 0 then
      kind = "part"
    end
    add("Kind", tr((kind:gsub("^%l", string.upper))))
    add("Distinct bodies", element.kind == "object" and #cad.body.list{ of = element } or nil)
    table.insert(widgets, { type = "button", label = "Size and volume…", command = "measure.shape" })
  end
  if element.kind ~= "body" then
    local rename = { type = "field", label = "Name", value = element.name, command = "object.rename", param = "name" }
    rename.args = { element = element }
    table.insert(widgets, 1, rename)
  end
  return widgets
end

---@param item keryx.Reference
---@return table
local function measure(item)
  if item.type == "vertex" then
    return { centroid = cad.geometry.closest{ of = item, to = { 0, 0, 0 } }.point }
  end
  return item.type == "face" and cad.measure.face{ face = item } or cad.measure.edge{ edge = item }
end

---@return table[]
local function measures()
  local selection = cad.select.get{}
  if #selection == 0 then
    return { { type = "text", text = "Click the model. With Ctrl, click again for a distance." } }
  end
  local rows, add = new_rows()
  add("Selected", #selection > 1 and #selection or nil)
  local all, area, length = {}, nil, nil
  for i = 1, #selection <= MAX_MEASURED and #selection or 0 do
    all[i] = measure(selection[i])
    area = all[i].area and all[i].area + (area or 0) or area
    length = all[i].length and all[i].length + (length or 0) or length
  end
  add("Area", area, 2)
  add("Length", length, 1)
  if #all == 1 then
    add("Radius", all[1].radius, 1)
    add("Diameter", all[1].radius and 2 * all[1].radius, 1)
    add(all[1].type and "Centroid" or "Position", all[1].centroid, 1)
  elseif #all == 2 then
    local gap = cad.geometry.distance{ from = selection[1], to = selection[2] }
    add("Distance", gap.distance, 1)
    for axis, name in ipairs(COMPONENTS) do
      add(name, math.abs(gap.to[axis] - gap.from[axis]), 1)
    end
    local first, second = center_of(selection[1], all[1]), center_of(selection[2], all[2])
    if first and second and cad.vector(all[1].direction):cross(all[2].direction):length() < 1e-6 then
      add("Between axes", (first - second):cross(all[1].direction):length(), 1)
    else
      add("Between centroids", cad.vector(all[1].centroid):distance(all[2].centroid), 1)
    end
    local kind = all[1].type
    if kind == all[2].type and (kind == "plane" or kind == "line") then
      local angle = cad.vector(all[1].direction):angle(all[2].direction)
      add("Angle", plain(math.min(angle, 180 - angle)) .. "°")
    end
  end
  return { { type = "table", rows = rows } }
end

---The distance between two things that are selected, and its legs along the axes.
---@return table[]
local function distance_marks()
  local selection = cad.select.get{}
  local gap = #selection == 2 and cad.geometry.distance{ from = selection[1], to = selection[2] }
  if not gap or gap.distance < 1e-6 then
    return {}
  end
  local marks = {}
  ---@param from number[]
  ---@param to number[]
  ---@param text string
  ---@param color string?
  local function draw(from, to, text, color)
    local middle = (cad.vector(from) + to) * 0.5
    table.insert(marks, { type = "polyline", points = { from, to }, color = color, width = 1.6, on_top = true })
    table.insert(marks, { type = "label", points = { middle }, text = text, color = color })
  end
  local corner = gap.from
  for axis, name in ipairs(COMPONENTS) do
    local leg, onward = math.abs(gap.to[axis] - corner[axis]), { table.unpack(corner) }
    onward[axis] = gap.to[axis]
    if leg > 1e-6 then
      draw(corner, onward, name .. " " .. plain(leg, 1), AXIS_COLORS[axis])
    end
    corner = onward
  end
  if #marks > 2 then
    draw(gap.from, gap.to, plain(gap.distance, 1))
  end
  table.insert(marks, { type = "dots", points = { gap.from, gap.to }, width = 6 })
  return marks
end

cad.command{ id = "panel.distance", kind = "query", internal = true,
  help = "Returns the marks of the distance that is measured.", run = distance_marks }
cad.ui.overlay{ name = "distance", label = "Measured distance", command = "panel.distance" }
cad.command{ id = "panel.properties", kind = "query", internal = true,
  help = "Returns the widgets for what is selected in the tree.",
  run = properties }
cad.command{ id = "panel.measures", kind = "query", internal = true,
  help = "Returns the widgets for what is selected in the view.",
  run = measures }
cad.ui.panel{ name = "properties", label = "Properties", command = "panel.properties", size = 340, order = -2 }
cad.ui.panel{ name = "measure", label = "Measure", command = "panel.measures", order = -1 }
