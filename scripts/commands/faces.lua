-- Changing some edges or faces of a body.

local change_each = require("library.change_each")

local edges = { name = "edges", type = "edges", help = "Sharp edges. Each takes along those that continue it." }

---@param help string
---@return table
local function faces(help)
  return { name = "faces", type = "faces", help = help }
end

cad.command{
  id = "solid.fillet", menu = "Modify", kind = "feature",
  help = "Rounds edges.",
  params = { edges, { name = "radius", type = "length", default = 2, positive = true, help = "The radius." } },
  ---@param p { edges: keryx.Reference[], radius: number }
  run = function(p)
    return change_each(cad.shape.fillet, "edges", p.edges, { radius = p.radius })
  end,
}

cad.command{
  id = "solid.variable_fillet", menu = "Modify", kind = "feature",
  help = "Rounds edges with a radius that changes along them.",
  params = {
    edges,
    { name = "start", type = "vertices", min = 1, max = 1,
      help = "The first is at the end that is nearer this point." },
    { name = "radii", type = "lengths", default = { 1, 3 }, positive = true, help = "Evenly spaced along the edges." },
  },
  ---@param p { edges: keryx.Reference[], start: keryx.Reference[], radii: number[] }
  run = function(p)
    local start = cad.geometry.closest{ of = p.start, to = { 0, 0, 0 } }.point
    return change_each(cad.shape.fillet, "edges", p.edges, { radii = p.radii, start = start })
  end,
}

cad.command{
  id = "solid.chamfer", menu = "Modify", kind = "feature",
  help = "Bevels edges.",
  params = {
    edges,
    { name = "distance", type = "length", default = 1, positive = true, help = "Along each face." },
    { name = "other", type = "length", optional = true, positive = true,
      help = "Along the other face of each edge, if that is to differ." },
    { name = "faces", type = "faces", optional = true, help = "Then, the faces that the first distance is along." },
  },
  ---@param p { edges: keryx.Reference[], distance: number, other: number?, faces: keryx.Reference[]? }
  run = function(p)
    local sizes = { distance = p.distance, other = p.other, faces = p.faces }
    return change_each(cad.shape.chamfer, "edges", p.edges, sizes)
  end,
}

cad.command{
  id = "solid.shell", menu = "Modify", kind = "feature",
  help = "Hollows a solid, and leaves a wall inside its faces.",
  params = {
    { name = "open", type = "faces", optional = true, help = "The faces that get no wall." },
    { name = "thickness", type = "length", default = 2, positive = true, help = "Of the wall." },
    { name = "target", type = "body", optional = true, help = "The solid, if it is to stay closed." },
  },
  ---@param p { open: keryx.Reference[]?, thickness: number, target: keryx.Element? }
  run = function(p)
    if p.open then
      return change_each(cad.shape.shell, "open", p.open, { thickness = p.thickness })
    elseif not p.target then
      error("either open or target must be given")
    end
    return cad.body.replace{ body = p.target, shape = cad.shape.shell{ shape = p.target, thickness = p.thickness } }
  end,
}

---@class keryx.Draft
---@field faces keryx.Reference[]
---@field neutral keryx.Reference[]?
---@field datum keryx.Element?
---@field direction number[]
---@field angle number

cad.command{
  id = "solid.draft", menu = "Modify", kind = "feature",
  help = "Leans faces inward, so that the part leaves its mold.",
  params = {
    faces("Flat or round faces. Each takes along those that continue it."),
    { name = "neutral", type = "faces", only = { "plane" }, min = 1, max = 1, optional = true,
      help = "A flat face, in whose plane they stay where they are." },
    { name = "datum", type = "feature", optional = true, help = "A datum to use instead." },
    { name = "direction", type = "direction", default = "z", help = "The way that the mold is pulled." },
    { name = "angle", type = "angle", default = 2, help = "How much the sides lean inward." },
  },
  ---@param p keryx.Draft
  run = function(p)
    if (p.neutral == nil) == (p.datum == nil) then
      error("either neutral or datum must be given")
    end
    local face = p.neutral and cad.measure.face{ face = p.neutral } or {}
    local plane = cad.datum.read{ datum = p.datum, as = "plane", at = face.centroid, direction = face.direction }
    local args = { at = plane.at, normal = plane.direction, direction = p.direction, angle = p.angle }
    return change_each(cad.shape.draft, "faces", p.faces, args)
  end,
}

cad.command{
  id = "solid.recover", menu = "Modify/Faces", kind = "feature",
  help = "Makes a body of what was cut away, such as a groove.",
  params = {
    { name = "faces", type = "faces", optional = true, help = "All the faces of a hollow in any body." },
    { name = "feature", type = "feature", optional = true, help = "Or the feature that took it away." },
  },
  ---@param p { faces: keryx.Reference[]?, feature: keryx.Element? }
  run = function(p)
    if (p.faces == nil) == (p.feature == nil) then
      error("either faces or feature must be given")
    elseif not p.faces then
      return cad.shape.removed{ feature = p.feature --[[@as keryx.Element]] }
    end
    local body = assert(p.faces[1]).body
    local whole = cad.shape.restore{ shape = body, faces = p.faces }
    return cad.shape.copy{ of = cad.shape.combine{ operation = "cut", shape = whole, tool = body } }
  end,
}

cad.command{
  id = "surface.remove", label = "Remove faces", menu = "Surface/Edit", kind = "feature",
  help = "Takes faces away. A solid becomes a sheet.",
  params = { faces("Faces of any body.") },
  ---@param p { faces: keryx.Reference[] }
  run = function(p)
    return change_each(cad.shape.without, "faces", p.faces, {})
  end,
}

cad.command{
  id = "surface.extend", menu = "Surface/Edit", kind = "feature",
  help = "Extends a sheet at its border.",
  params = {
    { name = "edges", type = "edges", help = "Edges with a face on one side only." },
    { name = "distance", type = "length", default = 5, positive = true, help = "Along its surface." },
  },
  ---@param p { edges: keryx.Reference[], distance: number }
  run = function(p)
    return change_each(cad.shape.extend, "edges", p.edges, { distance = p.distance })
  end,
}
