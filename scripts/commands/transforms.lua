-- Moving, turning, mirroring and scaling a body, or a copy of it.

---@param verb string
---@param help string
---@param params table[] Those that say how; the target comes before them, and the choice of a copy after.
---@param describe fun(p: table): table Gives the arguments for cad.shape.transform.
local function transform(verb, help, params, describe)
  table.insert(params, 1, { name = "target", type = "body", help = "A solid, sheet or curve." })
  table.insert(params, { name = "copy", type = "boolean", default = false, help = "Whether the original stays." })
  cad.command{
    id = "solid." .. verb, menu = "Modify/Transform", kind = "feature",
    help = help,
    params = params,
    ---@param p { target: keryx.Element, copy: boolean }
    run = function(p)
      local args = describe(p)
      args.shape, args.copy = p.target, p.copy
      local shape = cad.shape.transform(args)
      return p.copy and shape or cad.body.replace{ body = p.target, shape = shape }
    end,
  }
end

---@param help string
---@return table
local function at(help)
  return { name = "at", type = "point", default = { 0, 0, 0 }, help = help }
end

transform("move", "Moves a body.", {
  { name = "by", type = "vector", default = { 0, 0, 0 }, help = "Along x, y and z." },
}, function(p) return { by = p.by } end)

transform("rotate", "Turns a body about an axis.", {
  { name = "angle", type = "angle", default = 90, help = "By the right-hand rule." },
  { name = "axis", type = "direction", default = "z", help = "The direction of the axis." },
  at("A point on the axis."),
}, function(p) return { angle = p.angle, axis = p.axis, at = p.at } end)

transform("mirror", "Mirrors a body in a plane.", {
  { name = "normal", type = "direction", default = "x", help = "The normal of the plane." },
  at("A point on the plane."),
}, function(p) return { mirror = p.normal, at = p.at } end)

transform("scale", "Scales a body evenly.", {
  { name = "factor", type = "number", default = 2, positive = true, help = "The new size over the old." },
  at("The point that stays in place."),
}, function(p) return { scale = p.factor, at = p.at } end)
