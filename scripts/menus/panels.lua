-- The panels for properties and measures.

---Above this many, a selection is only counted.
local MAX_MEASURED = 200

---@param value any
---@return string
local function plain(value)
  if math.type(value) then
    return (("%.4f"):format(value):gsub("%.?0+$", ""):gsub("^%-0$", "0"))
  elseif type(value) == "userdata" then
    return value.name or "?"
  elseif type(value) ~= "table" then
    return tostring(value)
  elseif value.formula then
    return "=" .. value.formula
  elseif value.on then
    return plain(value.on)
  elseif value.origins then
    local kinds = { face = "Face", edge = "Edge", vertex = "Vertex" }
    return cad.message.translate{ text = kinds[value.type] } .. " · " .. plain(value.body)
  elseif type(value[1]) == "table" or #value > 3 then
    return cad.message.translate{ text = ("a list of %d"):format(#value) }
  end
  local parts = {}
  for i, part in ipairs(value) do
    parts[i] = plain(part)
  end
  return table.concat(parts, ", ")
end

---@return string[][] rows
---@return fun(label: string, value: any, unit?: string) add
local function new_rows()
  local rows = {}
  return rows, function(label, value, unit)
    if value ~= nil then
      table.insert(rows, { cad.message.translate{ text = label }, plain(value) .. (unit and " " .. unit or "") })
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
    add("Command", feature.command)
    local names = {}
    for name in pairs(feature.args) do
      table.insert(names, name)
    end
    table.sort(names)
    for _, name in ipairs(names) do
      add((name:gsub("^%l", string.upper):gsub("_", " ")), feature.args[name])
    end
    table.insert(widgets, feature.reason and { type = "text", text = feature.reason } or nil)
    table.insert(widgets, { type = "button", label = "Edit feature…", command = "tree.edit" })
  else
    add("Kind", cad.message.translate{ text = element.kind })
    add("Distinct bodies", element.kind == "object" and #cad.body.list{ of = element } or nil)
    table.insert(widgets, { type = "button", label = "Measure…", command = "measure.shape" })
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
  add("Area", area, "mm²")
  add("Length", length, "mm")
  if #all == 1 then
    add("Radius", all[1].radius, "mm")
    add("Diameter", all[1].radius and 2 * all[1].radius, "mm")
    add(all[1].type and "Centroid" or "Position", all[1].centroid)
  elseif #all == 2 then
    local gap = cad.geometry.distance{ from = selection[1], to = selection[2] }
    add("Distance", gap.distance, "mm")
    add("Between centroids", cad.vector(all[1].centroid):distance(all[2].centroid), "mm")
    local kind = all[1].type
    if kind == all[2].type and (kind == "plane" or kind == "line") then
      local angle = cad.vector(all[1].direction):angle(all[2].direction)
      add("Angle", math.min(angle, 180 - angle), "°")
    end
  end
  return { { type = "table", rows = rows } }
end

cad.command{ id = "panel.properties", kind = "query", internal = true,
  help = "Returns the widgets for what is selected in the tree.",
  run = properties }
cad.command{ id = "panel.measures", kind = "query", internal = true,
  help = "Returns the widgets for what is selected in the view.",
  run = measures }
cad.ui.panel{ name = "properties", label = "Properties", command = "panel.properties", size = 250, order = -2 }
cad.ui.panel{ name = "measure", label = "Measure", command = "panel.measures", order = -1 }
