-- Where a hole or a boss sits: at a point, on a face, or at the points of a sketch.

local center_of = require("library.center_of")

local seating = {}

---How far to either side of a sketch material is looked for.
local PROBE = 1e-3
local MAX_NEWTON_STEPS = 50

---@class keryx.Seat
---@field body keryx.Element
---@field at any A point, or a reference to one.
---@field axis any Into the material.

seating.face = { name = "face", type = "faces", min = 1, max = 1, optional = true, minor = true,
  help = "A face that it stays on. The point is projected onto it, and it gives the target and the axis." }

---Gives how far a point is from an edge, in the plane of a face, and the way in which that grows.
---@alias keryx.Gauge fun(point: keryx.Vector): number, keryx.Vector

---From a straight edge, on the side where `near` is; or from the center of a round one.
---@param edge keryx.Reference
---@param normal number[]
---@param near number[]
---@return keryx.Gauge
function seating.gauge(edge, normal, near)
  local found, up = cad.measure.edge{ edge = edge }, cad.vector(normal)
  local center = center_of(edge, found)
  if center then
    return function(point)
      local outward = point - center
      outward = outward - up * outward:dot(up)
      local distance = outward:length()
      local any_way = up:cross(math.abs(up:dot{ 1, 0, 0 }) < 0.9 and { 1, 0, 0 } or { 0, 1, 0 })
      return distance, (distance > 1e-9 and outward or any_way):unit()
    end
  end
  local across = up:cross(found.direction):unit()
  across = across:dot(cad.vector(near) - found.centroid) < 0 and -across or across
  return function(point)
    return across:dot(point - found.centroid), across
  end
end

---The point of a flat face that is at these distances from some edges, by Newton's method from `near`.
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
  local point, gauges = cad.vector(near), {}
  for i, edge in ipairs(edges) do
    gauges[i] = seating.gauge(edge, plane.direction, near)
  end
  for _ = 1, MAX_NEWTON_STEPS do
    local start, earlier = point, nil
    for i, gauge in ipairs(gauges) do
      local distance, across = gauge(point)
      -- The second move keeps the first distance.
      local way = earlier and cad.vector(plane.direction):cross(earlier) or across
      if math.abs(way:dot(across)) < 1e-6 then
        error("edges: they are parallel")
      end
      local step = (assert(distances[i]) - distance) / way:dot(across)
      point = cad.vector(point + way * step)
      earlier = across
    end
    if point:distance(start) < 1e-9 then
      return point
    end
  end
  error("distances: no point has them both")
end

---How far a point is from each of some edges.
---@param at number[]
---@param normal number[]
---@param edges keryx.Reference[]
---@return number[]
function seating.distances(at, normal, edges)
  local distances = {}
  for i, edge in ipairs(edges) do
    distances[i] = seating.gauge(edge, normal, at)(cad.vector(at))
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
