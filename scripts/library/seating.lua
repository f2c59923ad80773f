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

---The point of a flat face that is at these distances from some edges, on the side of each where `near` is.
---@param face keryx.Reference
---@param near number[]
---@param edges keryx.Reference[]
---@param distances number[]
---@return keryx.Vector
local function measured_from(face, near, edges, distances)
  local plane = cad.measure.face{ face = face }
  if plane.type ~= "plane" then
    error("edges: a hole is measured from edges only on a flat face")
  elseif #distances ~= #edges then
    error("distances: each edge needs one")
  end
  local point, earlier = cad.vector(near), nil
  for i, edge in ipairs(edges) do
    local line = cad.measure.edge{ edge = edge }
    local across = cad.vector(plane.direction):cross(line.direction):unit()
    across = across:dot(cad.vector(near) - line.centroid) < 0 and -across or across
    -- The second move runs along the first edge.
    local way = earlier and cad.vector(plane.direction):cross(earlier) or across
    if math.abs(way:dot(across)) < 1e-6 then
      error("edges: they are parallel")
    end
    point = point + way * ((assert(distances[i]) - across:dot(point - line.centroid)) / way:dot(across))
    earlier = across
  end
  return point
end

---How far a point is from each of some straight edges, across them.
---@param at number[]
---@param edges keryx.Reference[]
---@return number[]
function seating.distances(at, edges)
  local distances = {}
  for i, edge in ipairs(edges) do
    local line = cad.measure.edge{ edge = edge }
    distances[i] = (cad.vector(at) - line.centroid):cross(line.direction):length()
  end
  return distances
end

---@param p table
---@return keryx.Seat
function seating.seat(p)
  local face = p.face and p.face[1]
  if p.edges and p.at and p.target and not face then
    face = cad.select.faces{ of = p.target, near = p.at }[1]
  end
  if (p.edges or p.distances) and not (face and p.edges and p.distances) then
    error("edges, distances and face go together")
  end
  if not face then
    local missing = not p.at and "at" or not p.target and "target"
    if missing then
      error(("%s must be given"):format(missing))
    end
    return { body = assert(p.target), at = p.at, axis = p.axis }
  end
  local near = p.at or cad.measure.face{ face = face }.centroid
  if p.edges then
    near = measured_from(face, near, p.edges, p.distances)
  end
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
