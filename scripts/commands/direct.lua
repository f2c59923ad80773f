-- Direct editing: changing the faces of any body, also one that was imported.

local change_each = require("library.change_each")
local threads = require("library.threads")

---@param help string
---@return table
local function faces(help)
  return { name = "faces", type = "faces", help = help }
end

cad.command{
  id = "solid.offset_faces", menu = "Modify/Faces", kind = "feature",
  help = "Pushes or pulls faces. Those beside them extend or are trimmed, and fillets are carried along.",
  params = {
    faces("Faces of any body."),
    { name = "distance", type = "length", handle = "outward", reducible = true, default = 1,
      help = "The distance outward; negative for inward." },
  },
  ---@param p { faces: keryx.Reference[], distance: number }
  run = function(p)
    return change_each(cad.shape.push, "faces", p.faces, { distance = p.distance })
  end,
}

cad.command{
  id = "solid.move_faces", menu = "Modify/Faces", kind = "feature",
  help = "Moves faces, such as a wall, a hole or a boss. Those beside them follow.",
  params = {
    faces("Faces of any body."),
    { name = "by", type = "vector", handle = "along", default = { 0, 0, 1 }, help = "The distances along x, y and z." },
  },
  ---@param p { faces: keryx.Reference[], by: number[] }
  run = function(p)
    return change_each(cad.shape.move_faces, "faces", p.faces, { by = p.by })
  end,
}

cad.command{
  id = "solid.rotate_faces", menu = "Modify/Faces", kind = "feature",
  help = "Turns faces about an axis. Those beside them follow.",
  params = {
    faces("Faces of any body."),
    { name = "angle", type = "angle", handle = "turn", reducible = true, default = 5,
      help = "The angle, by the right-hand rule." },
    { name = "axis", type = "direction", default = "z", help = "The direction of the axis." },
    { name = "at", type = "point", default = { 0, 0, 0 }, follows = "axis", help = "A point on the axis." },
  },
  ---@param p { faces: keryx.Reference[], angle: number, axis: number[], at: number[] }
  run = function(p)
    return change_each(cad.shape.rotate_faces, "faces", p.faces, { angle = p.angle, axis = p.axis, at = p.at })
  end,
}

cad.command{
  id = "solid.replace_faces", menu = "Modify/Faces", kind = "feature",
  help = "Gives faces the surface of another face. Those beside them follow.",
  params = {
    faces("Faces of any body."),
    { name = "with", type = "faces", min = 1, max = 1, help = "A face of this or another body." },
  },
  ---@param p { faces: keryx.Reference[], with: keryx.Reference[] }
  run = function(p)
    return change_each(cad.shape.replace_faces, "faces", p.faces, { with = p.with })
  end,
}

cad.command{
  id = "solid.edit_hole", label = "Change hole", menu = "Modify/Faces", kind = "feature", suggest = "dialog.hole_sizes",
  help = "Changes the diameter, the depth or the place of round holes.",
  params = {
    faces("One face of each hole."),
    { name = "diameter", type = "length", optional = true, positive = true,
      help = "The new diameter of the bore, or of the counterbore whose wall is picked." },
    { name = "depth", type = "length", optional = true, positive = true, help = "The new depth from the entry face." },
    { name = "through", type = "boolean", default = false, help = "Whether a blind hole is to go through all." },
    { name = "to", label = "Move to", type = "point", optional = true, help = "A point that its axis is moved to." },
  },
  ---@param p { faces: keryx.Reference[], diameter: number?, depth: number?, through: boolean, to: number[]? }
  run = function(p)
    local change = { diameter = p.diameter, depth = p.depth, through = p.through, to = p.to }
    return change_each(cad.shape.edit_holes, "faces", p.faces, change)
  end,
}

cad.command{
  id = "solid.thread", menu = "Modify/More holes", kind = "feature",
  help = "Puts a thread in round holes, or on shafts. Unless it is modeled, it is only noted.",
  params = {
    { name = "face", type = "faces", help = "One face of each hole or shaft." },
    threads.param,
    { name = "length", type = "length", placeholder = "All of it", optional = true, positive = true,
      help = "The thread's length from the entry face or the free end; all of it if left out." },
    threads.modeled,
    { name = "flip", type = "boolean", default = false, help = "Whether a shaft's thread starts at its other end." },
  },
  ---@param p { face: keryx.Reference[], thread: string, length: number?, modeled: boolean, flip: boolean }
  run = function(p)
    local designation = threads.parsed(p.thread, "thread")
    for _, face in ipairs(p.face) do
      -- The centroid of a round face is on the side of its axis.
      local found = cad.measure.face{ face = face }
      local point = cad.vector(cad.geometry.closest{ of = face, to = found.centroid }.point)
      local is_convex = (point - found.centroid):dot(cad.geometry.normal{ of = face, near = point }) > 0
      threads.check_side(designation, found.type == "cylinder" and is_convex)
    end
    designation.thread.depth, designation.thread.modeled = p.length, p.modeled
    return change_each(cad.shape.thread, "faces", p.face, { thread = designation.thread, flip = p.flip })
  end,
}

cad.command{
  id = "solid.edit_fillet", label = "Change fillet", menu = "Modify/Faces", kind = "feature",
  suggest = "dialog.fillet_radius",
  help = "Gives fillets another radius. Those that roll on them follow.",
  params = {
    faces("One face of each chain of fillets."),
    { name = "radius", type = "length", handle = "inward", reducible = true, default = 2, positive = true,
      help = "The new radius." },
  },
  ---@param p { faces: keryx.Reference[], radius: number }
  run = function(p)
    return change_each(cad.shape.edit_fillets, "faces", p.faces, { radius = p.radius })
  end,
}

cad.command{
  id = "solid.delete_faces", menu = "Modify/Faces", kind = "feature",
  help = "Takes holes, pockets, bosses, fillets or chamfers off a solid, and heals it.",
  params = { faces("The faces that are to go. A bore takes its whole hole, and a face takes its fillets.") },
  ---@param p { faces: keryx.Reference[] }
  run = function(p)
    return change_each(cad.shape.delete_faces, "faces", p.faces, {})
  end,
}

cad.command{
  id = "solid.restore", label = "Delete only these faces", former_label = "Restore", kind = "feature",
  help = "Takes faces off a solid and heals it, but takes no face beside those that are given.",
  params = { faces("All the faces that are to go.") },
  ---@param p { faces: keryx.Reference[] }
  run = function(p)
    return change_each(cad.shape.restore, "faces", p.faces, {})
  end,
}
