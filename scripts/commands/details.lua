-- Holes, fillets and chamfers.

cad.command{
  id = "solid.hole", menu = "Modify", kind = "feature",
  help = "A round hole. Unless it starts squarely on a flat face, the drill also clears its way in from outside.",
  params = {
    { name = "at", type = "point", help = "Where it begins." },
    { name = "target", type = "body", follows = "at", help = "The solid to drill." },
    { name = "axis", type = "direction", default = "-z", follows = "at", help = "Into the material." },
    { name = "diameter", type = "length", default = 6, positive = true, draw = "diameter", help = "The diameter." },
    { name = "depth", type = "length", optional = true, positive = true, draw = "along",
      help = "To a flat bottom; through all if left out." },
  },
  ---@param p { at: number[], target: keryx.Element, axis: number[], diameter: number, depth: number? }
  run = function(p)
    local drilled = cad.shape.hole{ shape = p.target, at = p.at, axis = p.axis, diameter = p.diameter, depth = p.depth }
    return cad.body.replace{ body = p.target, shape = drilled }
  end,
}

---Blends the edges of each body in the selection. Returns the first body.
---@param operation fun(args: table): keryx.Shape
---@param edges keryx.Reference[]
---@param size number
---@return keryx.Element?
local function blend(operation, edges, size)
  local groups, group_of = {}, {}
  for _, edge in ipairs(edges) do
    if not group_of[edge.body.id] then
      group_of[edge.body.id] = { shape = edge.body, edges = {}, size = size }
      table.insert(groups, group_of[edge.body.id])
    end
    table.insert(group_of[edge.body.id].edges, edge)
  end
  local first
  for _, group in ipairs(groups) do
    local body = cad.body.replace{ body = group.shape, shape = operation(group) }
    first = first or body
  end
  return first
end

local edges = { name = "edges", type = "edges", help = "Sharp edges. Each takes along those that continue it." }

cad.command{
  id = "solid.fillet", menu = "Modify", kind = "feature",
  help = "Rounds edges.",
  params = { edges, { name = "radius", type = "length", default = 2, positive = true, help = "The radius." } },
  ---@param p { edges: keryx.Reference[], radius: number }
  run = function(p)
    return blend(cad.shape.fillet, p.edges, p.radius)
  end,
}

cad.command{
  id = "solid.chamfer", menu = "Modify", kind = "feature",
  help = "Bevels edges.",
  params = { edges, { name = "distance", type = "length", default = 1, positive = true, help = "Along each face." } },
  ---@param p { edges: keryx.Reference[], distance: number }
  run = function(p)
    return blend(cad.shape.chamfer, p.edges, p.distance)
  end,
}
