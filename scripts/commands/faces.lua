-- Changing some edges or faces of a body.

local change_each = require("library.change_each")

local edges = { name = "edges", type = "edges", help = "Sharp edges." }
local propagate = { name = "propagate", label = "Tangent propagation", type = "boolean", default = true,
  help = "Whether each edge takes along those that continue it smoothly." }

local any_edges = { name = "edges", type = "edges", optional = true, help = "Sharp edges." }
local around = { name = "around", label = "Around faces", type = "faces", optional = true,
  help = "Faces whose sharp edges are all taken too, also those that they come to have later." }

---@param p { edges: keryx.Reference[]?, around: keryx.Reference[]? }
---@return keryx.Reference[]
local function all_edges(p)
  if not p.around then
    return p.edges or error(("%s must be given"):format("edges"))
  end
  local found = cad.select.edges{ around = p.around }
  if #found == 0 and not p.edges then
    error("around: the faces have no sharp edge")
  end
  for _, edge in ipairs(p.edges or {}) do
    table.insert(found, edge)
  end
  return found
end

---@param help string
---@return table
local function faces(help)
  return { name = "faces", type = "faces", help = help }
end

cad.command{
  id = "solid.fillet", menu = "Modify", kind = "feature",
  help = "Rounds edges.",
  params = {
    any_edges,
    { name = "radius", type = "length", handle = "inward", reducible = true, default = 2, positive = true,
      help = "The radius." },
    propagate,
    around,
  },
  ---@param p { edges: keryx.Reference[]?, around: keryx.Reference[]?, radius: number, propagate: boolean }
  run = function(p)
    return change_each(cad.shape.fillet, "edges", all_edges(p), { radius = p.radius, propagate = p.propagate })
  end,
}

cad.command{
  id = "solid.full_round", menu = "Modify", kind = "feature",
  help = "Replaces a face by a fillet that touches it and the faces on both its sides.",
  params = {
    faces("The faces in the middle, such as the top of a rib."),
    { name = "side", type = "faces", optional = true, advanced = true,
      help = "The faces on one side; those along the longest edges if left out." },
    { name = "other_side", type = "faces", optional = true, when = { side = true },
      help = "The faces on the other side." },
  },
  ---@param p { faces: keryx.Reference[], side: keryx.Reference[]?, other_side: keryx.Reference[]? }
  run = function(p)
    return change_each(cad.shape.full_round, "faces", p.faces, { side = p.side, other_side = p.other_side })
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
    any_edges,
    { name = "distance", type = "length", handle = "inward", reducible = true, default = 1, positive = true,
      help = "The distance along each face." },
    { name = "other", type = "length", advanced = true, optional = true, positive = true, when = { angle = false },
      help = "The distance along the other face of each edge, if that is to differ." },
    { name = "faces", type = "faces", optional = true, when = { other = true, angle = true },
      help = "The faces that the first distance is along; the larger face of each edge if left out." },
    { name = "angle", type = "angle", advanced = true, optional = true, min = 1, max = 179, when = { other = false },
      help = "The angle from the first face, in place of the other distance." },
    { name = "flip", type = "boolean", default = false, when = { other = true, angle = true },
      help = "Whether the first distance is along the smaller face of each edge." },
    propagate,
    around,
  },
  ---@param p table
  run = function(p)
    local sizes = {
      distance = p.distance, other = p.other, faces = p.faces, angle = p.angle, flip = p.flip, propagate = p.propagate,
    }
    return change_each(cad.shape.chamfer, "edges", all_edges(p), sizes)
  end,
}

cad.command{
  id = "solid.shell", menu = "Modify", kind = "feature",
  help = "Hollows a solid, and leaves a wall inside or outside its faces.",
  params = {
    { name = "open", type = "faces", optional = true, help = "The faces that get no wall." },
    { name = "thickness", type = "length", handle = "inward", reducible = true, default = 2, positive = true,
      help = "The wall thickness." },
    { name = "target", type = "body", optional = true, help = "The solid, if it is to stay closed." },
    { name = "outward", type = "boolean", default = false, help = "Whether the wall is outside the faces." },
    { name = "faces", type = "faces", optional = true, advanced = true,
      help = "Faces whose wall has another thickness." },
    { name = "thicknesses", type = "lengths", optional = true, positive = true, when = { faces = true },
      help = "One thickness for all of those faces, or one for each." },
  },
  ---@param p table
  run = function(p)
    local walls = { thickness = p.thickness, outward = p.outward, faces = p.faces, thicknesses = p.thicknesses }
    if p.open then
      return change_each(cad.shape.shell, "open", p.open, walls)
    end
    walls.shape = p.target or p.faces and p.faces[1].body
    if not walls.shape then
      error("either open or target must be given")
    end
    return cad.body.replace{ body = walls.shape, shape = cad.shape.shell(walls) }
  end,
}

---@class keryx.Draft
---@field faces keryx.Reference[]
---@field neutral keryx.Reference[]?
---@field datum keryx.Element?
---@field direction number[]
---@field angle number
---@field parting_line keryx.Reference[]?
---@field parting_surface keryx.Element?
---@field both_sides boolean

cad.command{
  id = "solid.draft", menu = "Modify", kind = "feature",
  help = "Leans faces inward, so that the part leaves its mold. Fillets beside them are carried along.",
  params = {
    faces("Faces of any body. Each takes along the walls that continue it."),
    { name = "neutral", type = "faces", only = { "plane" }, min = 1, max = 1, optional = true,
      help = "A flat face, in whose plane they stay where they are." },
    { name = "datum", type = "feature", advanced = true, optional = true, help = "A datum to use instead." },
    { name = "direction", type = "direction", default = "z", help = "The way that the mold is pulled." },
    { name = "angle", type = "angle", reducible = true, default = 2, help = "The draft angle of the sides, inward." },
    { name = "parting_line", type = "edges", optional = true, advanced = true,
      help = "In place of a plane, the edges at which the faces stay." },
    { name = "parting_surface", type = "body", optional = true, advanced = true,
      help = "In place of a plane, a surface body that passes right through the body." },
    { name = "both_sides", type = "boolean", default = false,
      help = "Whether what lies behind the parting is pulled the other way." },
  },
  ---@param p keryx.Draft
  run = function(p)
    local given = 0
    for _, name in ipairs{ "neutral", "datum", "parting_line", "parting_surface" } do
      given = given + (p[name] and 1 or 0)
    end
    if given ~= 1 then
      error("one of neutral, datum, parting_line and parting_surface must be given")
    end
    local args = {
      direction = p.direction, angle = p.angle, both_sides = p.both_sides,
      parting_line = p.parting_line, parting_surface = p.parting_surface,
    }
    if p.neutral or p.datum then
      local face = p.neutral and cad.measure.face{ face = p.neutral } or {}
      local plane = cad.datum.read{ datum = p.datum, as = "plane", at = face.centroid, direction = face.direction }
      args.at, args.normal = plane.at, plane.direction
    end
    local body = change_each(cad.shape.draft, "faces", p.faces, args)
    if p.parting_surface then
      cad.body.consume{ body = p.parting_surface, keep = true }
    end
    return body
  end,
}

cad.command{
  id = "solid.recover", menu = "Modify/Faces", kind = "feature",
  help = "Makes a body of what was cut away, such as a groove.",
  params = {
    { name = "faces", type = "faces", optional = true, help = "All the faces of a hollow in any body." },
    { name = "feature", type = "feature", optional = true, help = "The feature that took it away." },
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
  help = "Takes faces away. A solid becomes a surface body.",
  params = { faces("Faces of any body.") },
  ---@param p { faces: keryx.Reference[] }
  run = function(p)
    return change_each(cad.shape.without, "faces", p.faces, {})
  end,
}

cad.command{
  id = "surface.extend", menu = "Surface/Edit", kind = "feature",
  help = "Extends a surface body at its border.",
  params = {
    { name = "edges", type = "edges", help = "Edges with a face on one side only." },
    { name = "distance", type = "length", default = 5, positive = true, help = "The distance along its surface." },
  },
  ---@param p { edges: keryx.Reference[], distance: number }
  run = function(p)
    return change_each(cad.shape.extend, "edges", p.edges, { distance = p.distance })
  end,
}
