-- The center of something round, of which there may be only a part.

---A point on the axis of a cylinder or a circle. Its centroid lies toward that from the rim.
---@param item keryx.Reference
---@param found table Its measures.
---@return keryx.Vector?
local function center_of(item, found)
  if found.type ~= "cylinder" and found.type ~= "circle" then
    return nil
  end
  local rim = cad.vector(cad.geometry.closest{ of = item, to = found.centroid }.point)
  local inward = cad.vector(found.centroid) - rim
  inward = inward - cad.vector(found.direction) * inward:dot(found.direction)
  return rim + inward:unit() * found.radius
end

return center_of
