-- Holes. What is given here can be read back with measure.holes.

local seating = require("library.seating")
local threads = require("library.threads")

---@param name string
---@param default number
---@param help string
---@return table
local function size(name, default, help)
  return { name = name, type = "length", default = default, positive = true, help = help }
end

local diameter = size("diameter", 6, "The diameter.")
diameter.draw = "diameter"

---Each hole is a step that is named for its point, so its faces stay its own when other points come and go.
---@param drill fun(args: table): keryx.Element
---@param p table
---@return keryx.Element
local function at_each_point(drill, p)
  if p.at or p.face then
    error("only one of sketch, at and face can be given")
  elseif not p.target then
    error(("%s must be given"):format("target"))
  end
  local found = cad.sketch.free_points{ sketch = p.sketch }
  if #found.points == 0 then
    error("sketch: it has no free-standing point")
  end
  p.sketch = nil
  p.axis = seating.way_in(p.target, assert(found.points[1]).at, found.normal)
  for _, point in ipairs(found.points) do
    p.at, p.name = point.at, point.key
    drill(p)
  end
  return p.target
end

---@param verb string
---@param help string
---@param own table[] The parameters that give its form.
---@param form fun(p: table, hole: table) Adds that to the arguments for cad.body.hole.
local function hole(verb, help, own, form)
  local params = {
    { name = "at", type = "point", optional = true, help = "Where it begins." },
    { name = "target", type = "body", optional = true, follows = "at", help = "The solid to drill." },
    { name = "axis", type = "direction", default = "-z", follows = "at", help = "Into the material." },
    table.unpack(own),
  }
  table.insert(params, { name = "depth", type = "length", optional = true, positive = true, draw = "along",
    help = "Through all if left out." })
  table.insert(params, { name = "tip", type = "angle", optional = true,
    help = "The whole angle of a pointed bottom, which comes below the depth." })
  table.insert(params, seating.face)
  table.insert(params, { name = "sketch", type = "feature", optional = true, only = { "sketch.new" },
    help = "A sketch with a free-standing point for each hole, in place of the point." })
  cad.command{
    id = "solid." .. verb, menu = verb == "hole" and "Modify" or "Modify/More holes", kind = "feature",
    help = help,
    params = params,
    ---@param p table
    run = function(p)
      if p.sketch then
        return at_each_point(cad.solid[verb] --[[@as function]], p)
      end
      local seat = seating.seat(p)
      local args = { body = seat.body, at = seat.at, axis = seat.axis }
      args.diameter, args.depth, args.tip = p.diameter, p.depth, p.tip
      form(p, args)
      return cad.body.hole(args)
    end,
  }
end

hole("hole", "A round hole. Unless it starts squarely on a flat face, the drill also clears its way in from outside.",
  { diameter }, function() end)

hole("counterbore", "A hole with a wider, flat seat for a screw's head.", {
  diameter, size("head_diameter", 11, "Of the seat."), size("head_depth", 6.5, "Of the seat."),
}, function(p, args)
  args.steps = { { diameter = p.head_diameter, depth = p.head_depth } }
end)

hole("countersink", "A hole with a conical seat for a screw's head.", {
  diameter, size("head_diameter", 12.6, "Of the seat."),
  { name = "angle", type = "angle", default = 90, help = "The whole angle of the seat." },
}, function(p, args)
  args.countersink = { diameter = p.head_diameter, angle = p.angle }
end)

hole("stepped_hole", "A hole with wider parts above it.", {
  diameter,
  { name = "step_diameters", type = "lengths", default = { 14, 10 }, positive = true, help = "The widest first." },
  { name = "step_depths", type = "lengths", default = { 2, 5 }, positive = true, help = "Each from the top." },
}, function(p, args)
  if #p.step_diameters ~= #p.step_depths or #p.step_depths == 0 then
    error("each step needs a diameter and a depth")
  end
  args.steps = {}
  for i, depth in ipairs(p.step_depths) do
    args.steps[i] = { diameter = p.step_diameters[i], depth = depth }
  end
end)

hole("tapped_hole", "A hole of the tap drill's size, with its thread noted and not cut.", {
  threads.param,
  { name = "thread_depth", type = "length", optional = true, positive = true, help = "All of it if left out." },
}, function(p, args)
  args.thread = threads.named(p.thread, p.thread_depth)
  args.diameter = threads.tap_drill(args.thread)
end)
