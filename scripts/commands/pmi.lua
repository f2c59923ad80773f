-- Product and manufacturing information (PMI): datums, dimensions, tolerances and notes on the faces of a part.
-- Each is a feature that keeps what it was given. Sizes are measured when they are listed, on the finished model.

---Any downstream feature whose result has this role is a callout.
local ROLE = "pmi"
---A stated size and a measured one that differ by less are the same.
local SAME = 1e-3

local FORMS = { straightness = true, flatness = true, circularity = true, cylindricity = true }
local NEED_DATUMS = { parallelism = true, perpendicularity = true, angularity = true, concentricity = true,
  symmetry = true, runout = true, total_runout = true }

---The type of callout that each command makes.
---@type table<string, string>
local TYPES = {}

local TARGETS = {
  { name = "faces", type = "faces", optional = true, help = "The faces that it is about." },
  { name = "edges", type = "edges", optional = true, minor = true, help = "Edges, in place of faces." },
}
local OTHER_SIDE = {
  { name = "to", type = "faces", optional = true, help = "The faces on the other side." },
  { name = "to_edges", type = "edges", optional = true, minor = true, help = "Edges, in place of those faces." },
}
local PRESENTATION = {
  { name = "at", type = "point", optional = true, minor = true, help = "The place of its text; chosen if left out." },
  { name = "normal", type = "direction", optional = true, minor = true,
    help = "The normal of the plane that it is drawn in, toward the reader." },
  { name = "along", type = "direction", optional = true, minor = true, help = "The direction in which it is read." },
}
local UNIT = { name = "unit", type = "choice", choices = { "mm", "in" }, optional = true, minor = true,
  help = "The unit that its lengths are written in." }

---@param ... table[]
---@return table[]
local function joined(...)
  local all = {}
  for _, list in ipairs{ ... } do
    table.move(list, 1, #list, #all + 1, all)
  end
  return all
end

---@param verb string
---@param label string
---@param help string
---@param params table[]
---@param check fun(callout: table) Refuses what cannot be.
local function callout(verb, label, help, params, check)
  TYPES["pmi." .. verb] = verb == "angle" and "dimension" or verb
  cad.command{
    id = "pmi." .. verb, label = label, menu = "Inspect/Tolerances (PMI)", kind = "feature", effects = { "downstream" },
    folder = "Tolerances",
    help = help,
    params = joined(TARGETS, params, PRESENTATION),
    ---@param p table
    run = function(p)
      if not p.faces and not p.edges and verb ~= "note" then
        error("either faces or edges must be given")
      end
      check(p)
      p.role, p.type = ROLE, TYPES["pmi." .. verb]
      cad.result.set{ value = p }
    end,
  }
end

---@param size table A dimension's arguments.
---@return table
local function measured(size)
  local found = cad.measure.size{ kind = size.kind, faces = size.faces, edges = size.edges, to = size.to,
    to_edges = size.to_edges, direction = size.direction }
  found.value = size.supplementary and 180 - found.value or found.value
  return found
end

---@param unit string The type of its sizes.
---@return table[]
local function limits(unit)
  return {
    { name = "upper", type = unit, optional = true, help = "The upper deviation." },
    { name = "lower", type = unit, optional = true, help = "The lower deviation; minus the upper if left out." },
    { name = "style", type = "choice", choices = { "limits", "basic", "reference" }, optional = true,
      help = "How it is written, if not with its deviations." },
    { name = "nominal", type = unit, optional = true, minor = true,
      help = "The size to state, where the model is not drawn to it." },
  }
end

---@param size table
local function check_size(size)
  size.lower = size.lower or size.upper and -size.upper
  size.upper = size.upper or size.lower and 0
  if size.upper and size.upper <= size.lower then
    error("upper must be above lower")
  elseif size.style == "basic" and (size.upper or size.fit) then
    error("style: a basic dimension has no tolerance")
  elseif size.style == "limits" and not size.upper and not size.fit then
    error(("style: %s needs a tolerance or a fit"):format("limits"))
  elseif size.fit and not size.fit:match("^%a%a?%d%d?$") then
    error(("fit: expected a class such as H7 or g6, not %s"):format(size.fit))
  elseif not size.nominal then
    measured(size)
  end
end

callout("datum", "Datum feature", "Makes faces a datum feature.", {
  { name = "letter", type = "text", default = "A", help = "The datum's letter." },
}, function(datum)
  if not datum.letter:match("^[^%s(),|-]+$") then
    error(("letter: expected one such as A, not %s"):format(datum.letter))
  end
end)

callout("dimension", "Toleranced size", "Gives a diameter, a radius or a distance of the model its limits.", joined({
  { name = "kind", type = "choice", choices = { "diameter", "radius", "distance" }, default = "diameter",
    help = "What is measured. A distance is between two parallel sides, or to other faces." },
}, OTHER_SIDE, limits("length"), {
  { name = "fit", type = "text", optional = true, help = "A class of ISO 286, such as H7." },
  { name = "direction", type = "direction", optional = true, minor = true,
    help = "The direction of a distance; the shortest way if left out." },
  UNIT,
}), check_size)

callout("angle", "Toleranced angle", "Gives the angle of a cone, or that between two faces, its limits.",
  joined(OTHER_SIDE, limits("angle"), {
    { name = "supplementary", type = "boolean", optional = true, minor = true,
      help = "Whether it is the angle that makes 180 degrees with that one." },
  }), function(angle)
    angle.kind = "angle"
    check_size(angle)
  end)

callout("tolerance", "Geometric tolerance", "Puts a feature control frame on faces.", {
  { name = "kind", type = "choice", default = "flatness", help = "The characteristic that is controlled.",
    choices = { "straightness", "flatness", "circularity", "cylindricity", "line_profile", "surface_profile",
      "parallelism", "perpendicularity", "angularity", "position", "concentricity", "symmetry", "runout",
      "total_runout" } },
  { name = "value", type = "length", default = 0.1, help = "The width of the zone." },
  { name = "datums", type = "text", optional = true, help = "The datums, such as A B(M) C, or A-B." },
  { name = "zone", type = "choice", choices = { "diameter", "sphere" }, optional = true,
    help = "The form of a zone that is round." },
  { name = "modifier", type = "choice", choices = { "maximum", "least", "free_state", "tangent_plane" },
    optional = true, help = "The material condition, or another modifier." },
  { name = "all_around", type = "boolean", optional = true, minor = true, help = "Whether a profile goes all around." },
  { name = "projected", type = "length", optional = true, positive = true, minor = true,
    help = "The length of a projected zone." },
  { name = "per_length", type = "length", optional = true, positive = true, minor = true,
    help = "The length over which it holds, if that is not the whole." },
  { name = "outside", type = "length", optional = true, minor = true,
    help = "How much of a profile's zone is outside the material; half if left out." },
  UNIT,
}, function(frame)
  local words, count = {}, 0
  for word in (frame.datums or ""):gmatch("[^%s,|]+") do
    count = count + 1
    words[count] = word
  end
  frame.datums = count > 0 and table.concat(words, " ") or nil
  if frame.value < 0 or frame.value == 0 and frame.modifier ~= "maximum" and frame.modifier ~= "least" then
    error("value: it can be zero only at a material condition, and never less")
  elseif count > 3 then
    error("datums: at most three can be given")
  elseif count > 0 and FORMS[frame.kind] then
    error("datums: a tolerance of form has none")
  elseif count == 0 and NEED_DATUMS[frame.kind] then
    error(("datums: %s needs one"):format(frame.kind))
  end
end)

callout("note", "Note on the model", "Puts a note on faces, or on the part.", {
  { name = "text", type = "text", help = "What it says." },
}, function(note)
  if not note.text:find("%S") then
    error("text: it cannot be empty")
  end
end)

---@param row table
---@return string? fault
local function measure_row(row)
  for _, key in ipairs{ "faces", "edges", "to", "to_edges" } do
    for _, reference in ipairs(row[key] or {}) do
      if not pcall(cad.geometry.closest, { of = reference, to = { 0, 0, 0 } }) then
        row.lost = true
        return cad.message.translate{ text = "a face or an edge that it is on is gone; edit it, and pick again" }
      end
    end
  end
  if row.type ~= "dimension" then
    return nil
  end
  local ok, found = pcall(measured, row)
  row.value = row.nominal or ok and found.value or nil
  if not ok then
    row.lost = not row.nominal or nil
    return (tostring(found):gsub("^.-measure%.size: ", ""))
  end
  row.measured, row.points, row.count = found.value, found.points, found.count
  row.vertex, row.axis = found.vertex, found.axis
  if math.abs(row.value - found.value) > SAME then
    local stated, actual = ("%.7g"):format(row.value), ("%.7g"):format(found.value)
    return cad.message.translate{ text = ("it states %s, and the model has %s"):format(stated, actual) }
  end
end

---Each datum that a frame cites must be on the model, and only once.
---@param rows table[]
local function check_datums(rows)
  local letters = {}
  for _, row in ipairs(rows) do
    if row.type == "datum" and not row.lost then
      if letters[row.letter] then
        row.fault = cad.message.translate{ text = ("another datum has the letter %s"):format(row.letter) }
      end
      letters[row.letter] = true
    end
  end
  for _, row in ipairs(rows) do
    for letter in (row.datums or ""):gsub("%b()", ""):gmatch("[^%s-]+") do
      if not letters[letter] and not row.fault then
        row.fault = cad.message.translate{ text = ("the model has no datum %s"):format(letter) }
      end
    end
  end
end

---A callout that has failed has no result, and is listed as lost.
---@param listed table A row of feature.list.
---@return any
local function result_of(listed)
  local ok, result = pcall(cad.result.get, { feature = listed.feature })
  if ok and not listed.reason then
    return result
  end
  return TYPES[listed.command] and { role = ROLE, type = TYPES[listed.command], lost = true, fault = listed.reason }
end

cad.command{
  id = "pmi.list", label = "List tolerances", menu = "Inspect/Tolerances (PMI)", kind = "query",
  help = "Returns each datum, dimension, tolerance and note of a part: its type, name, feature and arguments. A \z
    dimension has the value that it states, and what is measured. One that no longer fits the model has a fault.",
  params = { { name = "of", type = "object", optional = true, help = "The part; the active one if left out." } },
  ---@param p { of: keryx.Element? }
  run = function(p)
    local rows = {}
    for _, listed in ipairs(cad.feature.list{ of = p.of, watch = false }) do
      local is_in_force = listed.downstream and listed.status ~= "suppressed" and not listed.held_back
      local row = is_in_force and result_of(listed)
      if type(row) == "table" and row.role == ROLE then
        row.role, row.feature, row.name = nil, listed.feature, listed.name
        row.fault = row.fault or measure_row(row)
        table.insert(rows, row)
      end
    end
    check_datums(rows)
    return rows
  end,
}
