-- Where a hole or a boss sits: at a point, on a face, or at the points of a sketch.

local seating = {}

---How far to either side of a sketch material is looked for.
local PROBE = 1e-3

---@class keryx.Seat
---@field body keryx.Element
---@field at any A point, or a reference to one.
---@field axis any Into the material.

seating.face = { name = "face", type = "faces", min = 1, max = 1, optional = true, minor = true,
  help = "A face that it stays on. The point is projected onto it, and it gives the target and the axis." }

---@param p { face: keryx.Reference[]?, at: number[]?, target: keryx.Element?, axis: number[] }
---@return keryx.Seat
function seating.seat(p)
  local face = p.face and p.face[1]
  if not face then
    local missing = not p.at and "at" or not p.target and "target"
    if missing then
      error(("%s must be given"):format(missing))
    end
    return { body = assert(p.target), at = p.at, axis = p.axis }
  end
  local near = p.at or cad.measure.face{ face = face }.centroid
  return {
    body = p.target or face.body,
    at = { on = face, near = near },
    -- An axis other than the default is the user's own, for a slanted hole.
    axis = p.axis[3] ~= -1 and p.axis or { on = face, near = near, reverse = true },
  }
end

---The side of a sketch's plane on which a body has material at a point, or else on which its centroid is.
---@param body keryx.Element
---@param at number[]
---@param normal number[]
---@return keryx.Vector
function seating.way_in(body, at, normal)
  local point, up = cad.vector(at), cad.vector(normal)
  for _, way in ipairs{ up * -1, up } do
    if cad.geometry.distance{ from = point + way * PROBE, to = body }.distance < PROBE / 2 then
      return way
    end
  end
  local centroid = cad.vector(cad.measure.shape{ of = body }.centroid)
  return (centroid - point):dot(up) > 0 and up or up * -1
end

return seating
