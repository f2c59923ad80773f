-- Patterns of features and of bodies. A count includes the original.

local features = { name = "features", type = "features", optional = true, help = "The features to do again." }
local target = { name = "target", type = "body", optional = true, help = "Or a body to copy." }
local apart = { name = "apart", type = "boolean", default = false, help = "Whether each copy is a body of its own." }

local MAX_COPIES = 10000

---@param name string
---@param default integer
---@param help string
---@return table
local function count(name, default, help)
  return { name = name, type = "integer", default = default, min = 1, max = MAX_COPIES, help = help }
end

---@param p { features: keryx.Element[]?, target: keryx.Element?, apart: boolean? }
---@param places { key: string, matrix: table }[]
---@return keryx.Element?
local function repeated(p, places)
  local body = p.target
  if (p.features == nil) == (body == nil) then
    error("either features or target must be given")
  elseif p.apart and not body then
    error("apart: only the copies of a target can be apart")
  elseif #places == 0 then
    return body
  elseif not body then
    return cad.body.again{ features = p.features --[[@as keryx.Element[] ]], places = places }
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
  id = "solid.linear_pattern", menu = "Modify/Pattern", kind = "feature",
  help = "Repeats features or a body in a row, or in rows.",
  params = {
    features,
    target,
    count("count", 3, "In each row."),
    { name = "step", type = "vector", default = { 10, 0, 0 }, help = "From each to the next." },
    count("rows", 1, "How many rows."),
    { name = "row_step", type = "vector", default = { 0, 10, 0 }, help = "From each row to the next." },
    apart,
    { name = "direction", type = "direction", optional = true,
      help = "An edge, a face or an axis for each row to follow, in place of the step's direction." },
    { name = "spacing", type = "length", optional = true, positive = true,
      help = "The distance between copies in a row, in place of the step's length." },
    { name = "row_direction", type = "direction", optional = true, help = "The direction from each row to the next." },
    { name = "row_spacing", type = "length", optional = true, positive = true, help = "The distance between rows." },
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
  id = "solid.circular_pattern", menu = "Modify/Pattern", kind = "feature",
  help = "Repeats features or a body about an axis.",
  params = {
    features,
    target,
    count("count", 6, "How many."),
    { name = "angle", type = "angle", default = 360, min = -360, max = 360,
      help = "From the first to the last; or a whole turn, to space them evenly." },
    { name = "axis", type = "direction", default = "z", help = "The direction of the axis." },
    { name = "at", type = "point", default = { 0, 0, 0 }, follows = "axis", help = "A point on the axis." },
    { name = "datum", type = "feature", optional = true, help = "A datum to use instead." },
    apart,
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
    { name = "normal", type = "direction", default = "x", help = "The normal of the plane." },
    { name = "at", type = "point", default = { 0, 0, 0 }, follows = "normal", help = "A point on the plane." },
    { name = "datum", type = "feature", optional = true, help = "A datum to use instead." },
  },
  ---@param p table
  run = function(p)
    local plane = cad.datum.read{ datum = p.datum, as = "plane", at = p.at, direction = p.normal }
    return repeated(p, { { key = "image", matrix = cad.transform.mirror(plane.direction, plane.at) } })
  end,
}
