-- Patterns of features and of bodies. A count includes the original.

local features = { name = "features", type = "features", optional = true, help = "The features to do again." }
local target = { name = "target", type = "body", optional = true, help = "A body to copy, in place of features." }
local apart = { name = "apart", type = "boolean", default = false, when = { target = true },
  help = "Whether each copy is a body of its own." }
local skip = { name = "skip", type = "text", optional = true, advanced = true,
  help = "The copies to leave out, such as 3, 5-7. The original is 1, and rows count on from each other." }
local rerun = { name = "rerun", type = "boolean", default = false, advanced = true,
  help = "Whether the features are run again at each place, even where copies of them would fit." }

local MAX_COPIES = 10000

---@param name string
---@param default integer
---@param help string
---@return table
local function count(name, default, help)
  return { name = name, type = "integer", default = default, min = 1, max = MAX_COPIES, help = help }
end

---@param places table[] Of the copies from number 2 on.
---@param text string Numbers and ranges, with commas or spaces between.
---@return table[]
local function without_skipped(places, text)
  local is_skipped = {}
  for item in text:gsub("%s*%-%s*", "-"):gmatch("[^%s,;]+") do
    local from, to = item:match("^(%d+)%-(%d+)$")
    local first, last = math.tointeger(tonumber(from or item)), math.tointeger(tonumber(to or item))
    if not first or not last or first < 2 or last < first then
      error(("skip: expected numbers from 2 on, or ranges such as 5-7, not %s"):format(item))
    end
    -- A number past the last copy waits for the count to grow.
    for number = first, math.min(last, #places + 1) do
      is_skipped[number] = true
    end
  end
  local kept = {}
  for at, place in ipairs(places) do
    if not is_skipped[at + 1] then
      table.insert(kept, place)
    end
  end
  return kept
end

---@param p table
---@param places { key: string, matrix: table }[]
---@return keryx.Element?
local function repeated(p, places)
  local body = p.target
  places = without_skipped(places, p.skip or "")
  if (p.features == nil) == (body == nil) then
    error("either features or target must be given")
  elseif p.apart and not body then
    error("apart: only the copies of a target can be apart")
  elseif p.rerun and body then
    error("rerun: only features can be run again")
  elseif #places == 0 then
    return body
  elseif not body then
    return cad.body.again{ features = p.features, places = places, rerun = p.rerun }
  end
  return cad.body.multiply{ body = body, places = places, apart = p.apart }
end

---A step, with its direction or its length replaced.
---@param given number[]
---@param direction number[]?
---@param spacing number?
---@return keryx.Vector
local function step_along(given, direction, spacing)
  local step = cad.vector(given)
  if direction then
    return cad.vector(direction) * (spacing or step:length())
  elseif spacing and step:length() > 0 then
    return step * (spacing / step:length())
  end
  return step
end

cad.command{
  id = "solid.linear_pattern", menu = "Modify/Pattern", kind = "feature", handles = "dialog.pattern_steps",
  help = "Repeats features or a body in a row, or in rows.",
  params = {
    features,
    target,
    count("count", 3, "The number in each row."),
    { name = "step", type = "vector", default = { 10, 0, 0 }, help = "The step from each to the next." },
    count("rows", 1, "How many rows."),
    { name = "row_step", type = "vector", advanced = true, default = { 0, 10, 0 },
      help = "The step from each row to the next." },
    apart,
    { name = "direction", type = "direction", optional = true,
      help = "An edge, a face or an axis for each row to follow, in place of the step's direction." },
    { name = "spacing", type = "length", optional = true, positive = true,
      help = "The distance between copies in a row, in place of the step's length." },
    { name = "row_direction", type = "direction", optional = true, advanced = true,
      help = "The direction from each row to the next." },
    { name = "row_spacing", type = "length", optional = true, positive = true, advanced = true,
      help = "The distance between rows." },
    skip,
    rerun,
  },
  ---@param p table
  run = function(p)
    local step = step_along(p.step, p.direction, p.spacing)
    local row_step = step_along(p.row_step, p.row_direction, p.row_spacing)
    if p.count * p.rows > MAX_COPIES then
      error(("a pattern has from 1 to %d copies, not %d"):format(MAX_COPIES, p.count * p.rows))
    elseif p.count > 1 and step:length() == 0 or p.rows > 1 and row_step:length() == 0 then
      error("the copies would all be in one place")
    end
    local places = {}
    for at = 1, p.count * p.rows - 1 do
      local column, row = at % p.count, at // p.count
      local matrix = cad.transform.move(step * column + row_step * row)
      places[at] = { key = column .. "," .. row, matrix = matrix }
    end
    return repeated(p, places)
  end,
}

cad.command{
  id = "dialog.pattern_steps", kind = "query", internal = true, help = "Returns the handles of a linear pattern.",
  params = { { name = "args", type = "any", help = "Those of the dialog." } },
  ---@param query { args: table }
  run = function(query)
    local p = query.args
    local faces = p.features and cad.select.faces{ made_by = p.features[1] } or {}
    local origin = cad.vector(faces[1] and cad.measure.face{ face = faces[1] }.centroid
      or cad.measure.shape{ of = p.target }.centroid)
    local step = step_along(p.step, p.direction, p.spacing)
    local handles = { { param = "count", origin = origin - step, direction = step } }
    if p.spacing then
      table.insert(handles, { param = "spacing", origin = origin, direction = step:unit() })
    elseif not p.direction then
      for component, axis in ipairs{ cad.vector(1, 0, 0), cad.vector(0, 1, 0), cad.vector(0, 0, 1) } do
        local start = origin + step - axis * axis:dot(step)
        table.insert(handles, { param = "step", component = component, origin = start, direction = axis })
      end
    end
    return handles
  end,
}

cad.command{
  id = "solid.circular_pattern", menu = "Modify/Pattern", kind = "feature",
  help = "Repeats features or a body about an axis.",
  params = {
    features,
    target,
    count("count", 6, "How many."),
    { name = "angle", type = "angle", handle = "turn", default = 360, min = -360, max = 360,
      help = "The angle from the first to the last; or a whole turn, to space them evenly." },
    { name = "axis", type = "direction", default = "z", help = "The direction of the axis." },
    { name = "at", type = "point", default = { 0, 0, 0 }, follows = "axis", help = "A point on the axis." },
    { name = "datum", type = "feature", optional = true, advanced = true, help = "A datum to use instead." },
    apart,
    skip,
    rerun,
  },
  ---@param p table
  run = function(p)
    if p.angle == 0 then
      error("the copies would all be in one place")
    end
    local axis, places = cad.datum.read{ datum = p.datum, as = "axis", at = p.at, direction = p.axis }, {}
    local gaps = math.abs(p.angle) > 360 - 1e-9 and p.count or p.count - 1
    for at = 1, p.count - 1 do
      places[at] = { key = tostring(at), matrix = cad.transform.rotate(axis.direction, p.angle * at / gaps, axis.at) }
    end
    return repeated(p, places)
  end,
}

cad.command{
  id = "solid.mirror_pattern", menu = "Modify/Pattern", kind = "feature",
  help = "Repeats features, or joins a body to its image, across a plane.",
  params = {
    features,
    target,
    { name = "normal", label = "Plane", type = "direction", default = "x", help = "The normal of the plane." },
    { name = "at", type = "point", default = { 0, 0, 0 }, follows = "normal", help = "A point on the plane." },
    { name = "datum", type = "feature", optional = true, advanced = true, help = "A datum to use instead." },
    rerun,
  },
  ---@param p table
  run = function(p)
    local plane = cad.datum.read{ datum = p.datum, as = "plane", at = p.at, direction = p.normal }
    return repeated(p, { { key = "image", matrix = cad.transform.mirror(plane.direction, plane.at) } })
  end,
}

---How many steps a copy is carried in, from one place on a curve to the next, so that it does not roll.
local CARRYING_STEPS = 8

---The least turn that takes one direction to another, about a point.
---@param from number[]
---@param to number[]
---@param at number[]
---@return keryx.Transform
local function turn_between(from, to, at)
  local axis = cad.vector(from):cross(to)
  if axis:length() < 1e-12 then
    return cad.transform.move{ 0, 0, 0 }
  end
  return cad.transform.rotate(axis, cad.vector(from):angle(to), at)
end

cad.command{
  id = "solid.curve_pattern", menu = "Modify/Pattern", kind = "feature",
  help = "Repeats features or a body along a curve. The original stands for the curve's start.",
  params = {
    features,
    target,
    { name = "path", type = "geometry", help = "One curve, of any number of edges." },
    count("count", 4, "How many."),
    { name = "spacing", type = "length", optional = true, positive = true,
      help = "The distance between copies along the curve; over its whole length if left out." },
    { name = "turn", type = "boolean", default = true, help = "Whether the copies turn with the curve." },
    { name = "reverse", type = "boolean", default = false, help = "Whether they start from the curve's other end." },
    apart,
    skip,
    rerun,
  },
  ---@param p table
  run = function(p)
    ---@param share number
    ---@return table
    local function station(share)
      return cad.geometry.evaluate{ of = p.path, t = p.reverse and 1 - share or share }
    end
    local length, last = cad.geometry.length{ of = p.path }, station(0)
    local gaps = cad.vector(last.point):distance(station(1).point) < 1e-6 and p.count or p.count - 1
    if p.spacing and p.spacing * (p.count - 1) > length + 1e-6 then
      error(("spacing: the curve has room for only %d copies"):format(math.floor(length / p.spacing + 1e-6) + 1))
    end
    local step, matrix, places = p.spacing and p.spacing / length or 1 / gaps, cad.transform.move{ 0, 0, 0 }, {}
    for at = 1, p.count - 1 do
      for part = 1, CARRYING_STEPS do
        local here = station(math.min((at - 1 + part / CARRYING_STEPS) * step, 1))
        local motion = cad.transform.move(cad.vector(here.point) - last.point)
        local turn = turn_between(last.tangent, p.turn and here.tangent or last.tangent, here.point)
        matrix = (turn * (motion * matrix)) --[[@as keryx.Transform]]
        last = here
      end
      places[at] = { key = tostring(at), matrix = matrix }
    end
    cad.body.use{ shape = p.path }
    return repeated(p, places)
  end,
}

cad.command{
  id = "solid.sketch_pattern", menu = "Modify/Pattern", kind = "feature",
  help = "Repeats features or a body at the free-standing points of a sketch.",
  params = {
    features,
    target,
    { name = "sketch", type = "feature", only = { "sketch.new" }, help = "A sketch with a point for each copy." },
    { name = "from", type = "point", optional = true,
      help = "The original's point that goes to each of them; the sketch's first point if left out." },
    apart,
    skip,
    rerun,
  },
  ---@param p table
  run = function(p)
    local found, places = cad.sketch.free_points{ sketch = p.sketch }, {}
    if #found.points == 0 then
      error("sketch: it has no free-standing point")
    end
    for _, point in ipairs(found.points) do
      local offset = cad.vector(point.at) - (p.from or assert(found.points[1]).at)
      offset = offset - cad.vector(found.normal) * offset:dot(found.normal)
      if offset:length() > 1e-6 then
        table.insert(places, { key = point.key, matrix = cad.transform.move(offset) })
      end
    end
    return repeated(p, places)
  end,
}
