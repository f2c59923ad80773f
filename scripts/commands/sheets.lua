-- Sheets that come from other faces, and their way to a solid.

local sheet = { name = "target", type = "body", help = "A surface body." }

cad.command{
  id = "surface.fill", menu = "Surface", kind = "feature",
  help = "A face across a closed border with any number of sides. Its front follows the right-hand rule.",
  params = {
    { name = "boundary", type = "geometry", help = "Closed curves, or edges." },
    { name = "tangent", type = "faces", optional = true, help = "Faces at those edges to run on from smoothly." },
  },
  ---@param p { boundary: keryx.Shape, tangent: keryx.Reference[]? }
  run = function(p)
    cad.body.use{ shape = p.boundary }
    return cad.shape.fill{ of = p.boundary, tangent = p.tangent }
  end,
}

cad.command{
  id = "surface.offset", label = "Offset surface", former_label = "Offset sheet", menu = "Surface", kind = "feature",
  help = "A surface body at a distance from some faces, or with none, a copy of them.",
  params = {
    { name = "faces", type = "faces", help = "Faces of one body." },
    { name = "distance", type = "length", handle = "outward", reducible = true, default = 2,
      help = "Outward; negative for the other way." },
  },
  ---@param p { faces: keryx.Reference[], distance: number }
  run = function(p)
    local own = cad.shape.only{ shape = assert(p.faces[1]).body, faces = p.faces }
    return cad.shape.copy{ of = p.distance == 0 and own or cad.shape.push{ shape = own, distance = p.distance } }
  end,
}

cad.command{
  id = "surface.sew", menu = "Surface/Edit", kind = "feature",
  help = "Joins surface bodies at their borders. What closes is a solid.",
  params = {
    { name = "of", type = "subjects", help = "Sheets. The first stays, and keeps its front." },
    { name = "tolerance", type = "length", default = 0.001, positive = true, help = "The widest gap that is closed." },
  },
  ---@param p { of: keryx.Element[], tolerance: number }
  run = function(p)
    local first = cad.body.list{ of = p.of[1] }[1]
    local bodies = { first }
    for _, body in ipairs(cad.body.list{ of = p.of }) do
      bodies[#bodies + 1] = body ~= first and body or nil
    end
    local sewn = cad.shape.sew{ of = bodies, tolerance = p.tolerance }
    for i = 2, #bodies do
      cad.body.consume{ body = bodies[i], into = first }
    end
    return cad.body.replace{ body = first, shape = sewn }
  end,
}

cad.command{
  id = "surface.separate", label = "Separate faces", menu = "Surface/Edit", kind = "feature",
  help = "Takes faces off a body, as a surface body of their own.",
  params = { { name = "faces", type = "faces", help = "Faces of one body." } },
  ---@param p { faces: keryx.Reference[] }
  run = function(p)
    local args = { shape = assert(p.faces[1]).body, faces = p.faces }
    local taken = cad.shape.only(args)
    cad.body.replace{ body = args.shape, shape = cad.shape.without(args) }
    return taken
  end,
}

cad.command{
  id = "surface.trim", menu = "Surface/Edit", kind = "feature",
  help = "Keeps the faces on one side of a tool.",
  params = {
    { name = "target", type = "body", help = "A surface body or a solid." },
    { name = "tool", type = "geometry", help = "Curves, a surface body or a solid." },
    { name = "inside", type = "boolean", default = false,
      help = "Whether what is kept is inside the tool, behind a surface body, or to the left of an open curve." },
    { name = "along", type = "direction", optional = true,
      help = "The way that curves are projected; their normal if left out." },
  },
  ---@param p { target: keryx.Element, tool: keryx.Shape, inside: boolean, along: number[]? }
  run = function(p)
    cad.body.use{ shape = p.tool }
    local trimmed = cad.shape.trim{ shape = p.target, tool = p.tool, inside = p.inside, along = p.along }
    return cad.body.replace{ body = p.target, shape = trimmed }
  end,
}

cad.command{
  id = "surface.untrim", menu = "Surface/Edit", kind = "feature",
  help = "Gives a face all of its surface. Unless it is a surface body by itself, that is a new one.",
  params = { { name = "face", type = "faces", min = 1, max = 1, help = "One face." } },
  ---@param p { face: keryx.Reference[] }
  run = function(p)
    local body = assert(p.face[1]).body
    local whole = cad.shape.untrim{ shape = body, faces = p.face }
    local is_alone = #cad.select.faces{ of = body } == 1
    return is_alone and cad.body.replace{ body = body, shape = whole } or cad.shape.copy{ of = whole }
  end,
}

cad.command{
  id = "surface.reverse", menu = "Surface/Edit", kind = "feature",
  help = "Swaps a surface body's front and back.",
  params = { sheet },
  ---@param p { target: keryx.Element }
  run = function(p)
    return cad.body.replace{ body = p.target, shape = cad.shape.reverse{ shape = p.target } }
  end,
}

cad.command{
  id = "surface.fillet", label = "Fillet between surfaces", former_label = "Fillet between sheets",
  menu = "Surface/Edit", kind = "feature",
  help = "Trims two surface bodies to each other, and joins them with a fillet.",
  params = {
    sheet,
    { name = "tool", type = "body", help = "A surface body that meets it." },
    { name = "radius", type = "length", reducible = true, default = 2, positive = true, help = "The radius." },
    { name = "target_behind", type = "boolean", default = true,
      help = "Whether the target keeps its part behind the tool, and not that ahead." },
    { name = "tool_behind", type = "boolean", default = true,
      help = "Whether the tool keeps its part behind the target, and not that ahead." },
  },
  ---@param p table
  run = function(p)
    p.shape, p.target = p.target, nil
    local rounded = cad.shape.round_sheets(p)
    cad.body.consume{ body = p.tool, into = p.shape }
    return cad.body.replace{ body = p.shape, shape = rounded }
  end,
}

cad.command{
  id = "surface.thicken", menu = "Surface/Edit", kind = "feature",
  help = "Makes a solid of a surface body.",
  params = {
    sheet,
    { name = "thickness", type = "length", reducible = true, default = 2,
      help = "The thickness toward its front; negative for the other way." },
    { name = "symmetric", type = "boolean", default = false,
      help = "Whether half goes to each side, and not all to the front." },
  },
  ---@param p { target: keryx.Element, thickness: number, symmetric: boolean }
  run = function(p)
    local solid = cad.shape.thicken{ shape = p.target, thickness = p.thickness, symmetric = p.symmetric }
    return cad.body.replace{ body = p.target, shape = solid }
  end,
}
