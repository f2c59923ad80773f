-- Displays that stay on the model, and follow it, until they are closed.

local RED = "#e5383b"
local MAX_ROWS = 20

---Gives the marks, and the rows for the panel.
---@alias keryx.Inspection fun(): table[], string[][]

---@type { title: string, look: keryx.Inspection, rows: string[][]?, state: string? }?
local shown

---@param text string
---@return string
local function tr(text)
  return cad.message.translate{ text = text }
end

---@param verb string
---@param label string
---@param help string
---@param params table[]
---@param look fun(p: table): table[], string[][]
local function inspection(verb, label, help, params, look)
  cad.command{
    id = "inspect." .. verb, label = label, menu = "Inspect", help = help, params = params,
    ---@param p table
    run = function(p)
      shown = { title = label, look = function() return look(p) end }
      cad.ui.overlay{ name = "inspection", shown = true }
    end,
  }
end

---@param args table For measure.bands.
---@param colors string[]
---@param names string[]
---@param limits table<integer, number>? The radii that some of them are below.
---@return table[] marks
---@return string[][] rows
local function bands(args, colors, names, limits)
  local marks, rows = {}, {}
  for i, band in ipairs(cad.measure.bands(args)) do
    if band.area > 0 then
      table.insert(marks, { type = "triangles", points = band.points, triangles = band.triangles, color = colors[i] })
    end
    local limit = limits and limits[i] and (" (R<%g)"):format(limits[i]) or ""
    table.insert(rows, 1, { tr(assert(names[i])) .. limit, ("%.1f mm²"):format(band.area) })
  end
  return marks, rows
end

inspection("draft", "Draft map", "Colors the faces by the way in which they leave a mold.", {
  { name = "direction", type = "direction", default = "z", help = "The way that the mold is pulled." },
  { name = "angle", type = "angle", default = 1, positive = true, help = "The least draft that will do." },
}, function(p)
  -- A face with just the angle has enough.
  local least = p.angle * (1 - 1e-4)
  return bands({ field = "draft", direction = p.direction, levels = { -least, least } },
    { "#4c8df0", "#f0503c", "#46b86a" },
    { "Blue leaves the other way", "Red has too little draft", "Green leaves along the direction" })
end)

inspection("curvature", "Curvature map", "Colors the faces by their tightest radius.", {
  { name = "radius", type = "length", default = 5, positive = true,
    help = "The radius below which the colors are strongest." },
}, function(p)
  local bend = (1 + 1e-6) / p.radius
  return bands({ field = "largest", levels = { -bend, -bend / 4, -1e-6, 1e-6, bend / 4, bend } },
    { "#2b4fd0", "#3f9be8", "#9adbe0", "#c9ccd1", "#f3e28a", "#f59f3a", "#dc3c32" }, {
      "Dark blue is hollow", "Blue is hollow", "Pale blue is gently hollow", "Gray is flat", "Yellow is gently convex",
      "Orange is convex", "Red is convex",
    }, { p.radius, 4 * p.radius, [6] = 4 * p.radius, [7] = p.radius })
end)

inspection("borders", "Open borders", "Marks the edges that have a face on one side only.", {}, function()
  local edges, length = cad.select.edges{ open = true }, 0
  for _, edge in ipairs(edges) do
    length = length + cad.measure.edge{ edge = edge }.length
  end
  local rows = { { tr("Edges"), tostring(#edges) }, { tr("Length"), ("%.3f mm"):format(length) } }
  if #edges == 0 or cad.data.get{ element = edges[1].body }.owner ~= cad.object.active{} then
    return {}, rows
  end
  return { { type = "shape", shape = cad.shape.copy{ of = edges }, color = RED, width = 3, on_top = true } }, rows
end)

inspection("validity", "Validity", "Marks the places where a body is not valid.", {}, function()
  local marks, rows = {}, {}
  for i, found in ipairs(cad.measure.faults{}) do
    table.insert(marks, { type = "dots", points = { found.at }, color = RED, width = 10 })
    if i <= MAX_ROWS then
      table.insert(marks, { type = "label", points = { found.at }, text = tostring(i), color = RED })
      rows[i] = { ("%d: %s"):format(i, found.body.name), tr(found.fault) }
    end
  end
  return marks, rows
end)

inspection("interference", "Interference", "Shows where solids overlap.", {}, function()
  local marks, rows = {}, {}
  for i, found in ipairs(cad.measure.interference{}) do
    marks[i] = { type = "shape", shape = found.shape, color = RED, on_top = true }
    if i <= MAX_ROWS then
      rows[i] = { found.first.name .. ", " .. found.second.name, ("%.4g mm³"):format(found.volume) }
    end
  end
  return marks, rows
end)

cad.command{
  id = "inspect.close", label = "Close inspection", menu = "Inspect", help = "Takes the colors and marks away.",
  run = function()
    shown = nil
    cad.ui.overlay{ name = "inspection", shown = true }
  end,
}

cad.command{
  id = "inspect.marks", kind = "query", internal = true,
  help = "Returns the marks of the open inspection.",
  run = function()
    return shown and shown.look() or {}
  end,
}

cad.command{
  id = "inspect.panel", kind = "query", internal = true,
  help = "Returns the widgets of the open inspection.",
  run = function()
    if not shown then
      return {}
    end
    -- A panel is asked far more often than the model changes.
    local state = cad.history.state{} .. " " .. #cad.history.list{}
    if shown.state ~= state then
      shown.state, shown.rows = state, select(2, shown.look())
    end
    return {
      { type = "heading", text = shown.title },
      #shown.rows > 0 and { type = "table", rows = shown.rows } or { type = "text", text = "Nothing was found." },
      { type = "button", label = "Close", command = "inspect.close", args = {} },
    }
  end,
}

cad.ui.overlay{ name = "inspection", label = "Inspection", command = "inspect.marks" }
cad.ui.panel{ name = "findings", label = "Inspection", command = "inspect.panel", order = -5 }

cad.command{
  effects = { "external" },
  id = "select.made", label = "Select faces of feature", menu = "Edit",
  help = "Selects the faces that a feature made, or those of all features of its kind.",
  params = {
    { name = "feature", type = "feature", help = "The feature, or its name." },
    { name = "all_alike", type = "boolean", default = false, help = "Whether all features of its kind count." },
  },
  ---@param p { feature: keryx.Element, all_alike: boolean }
  run = function(p)
    local command
    for _, row in ipairs(p.all_alike and cad.feature.list{} or {}) do
      command = row.feature == p.feature and row.command or command
    end
    cad.select.set{ items = cad.select.faces{ made_by = not command and p.feature or nil, command = command } }
  end,
}
