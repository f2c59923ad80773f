-- Seeded polyhedra for the rounding's tests and its benchmark.

local polyhedra = {}

local function minus(a, b) return { a[1] - b[1], a[2] - b[2], a[3] - b[3] } end
local function dot(a, b) return a[1] * b[1] + a[2] * b[2] + a[3] * b[3] end
local function cross(a, b) return cad.vector(a):cross(b) end
local function times(a, k) return { a[1] * k, a[2] * k, a[3] * k } end
local function unit(a) return times(a, 1 / math.sqrt(dot(a, a))) end
local function between(low, high) return low + (high - low) * math.random() end

local function direction()
  local z, turn = between(-1, 1), between(0, 2 * math.pi)
  return { math.sqrt(1 - z * z) * math.cos(turn), math.sqrt(1 - z * z) * math.sin(turn), z }
end

cad.command{
  id = "sample.polyhedron", kind = "feature", help = "A solid from its vertices, and the corners of each face.",
  params = { { name = "points", type = "points" }, { name = "faces", type = "any" } },
  run = function(p)
    local edges, numbers, faces = {}, {}, {}
    for f, corners in ipairs(p.faces) do
      local loop = {}
      for i, from in ipairs(corners) do
        local to = corners[i % #corners + 1]
        if not numbers[from .. " " .. to] then
          table.insert(edges, { ends = { from, to } })
          numbers[from .. " " .. to], numbers[to .. " " .. from] = #edges, -#edges
        end
        loop[i] = numbers[from .. " " .. to]
      end
      faces[f] = { loops = { loop } }
    end
    return cad.shape.build{ vertices = p.points, edges = edges, faces = faces }
  end,
}

-- The hull of points on a sphere, each of which is then moved along its ray.
local function star(least)
  local points, faces = { { 0, 0, 1 }, { 0.94, 0, -0.34 }, { -0.47, 0.81, -0.35 }, { -0.47, -0.81, -0.35 } }, {}
  for _ = 1, math.random(2, 9) do
    local new, apart = direction(), true
    for _, old in ipairs(points) do
      apart = apart and dot(new, old) < 0.85
    end
    points[#points + 1] = apart and new or nil
  end
  for a = 1, #points do
    for b = a + 1, #points do
      for c = a + 1, #points do
        local normal, is_face = cross(minus(points[b], points[a]), minus(points[c], points[a])), b ~= c
        for _, other in ipairs(points) do
          is_face = is_face and dot(normal, minus(other, points[a])) < 1e-9
        end
        faces[#faces + 1] = is_face and { a, b, c } or nil
      end
    end
  end
  for i, point in ipairs(points) do
    points[i] = times(point, 30 * between(least, 1))
  end
  return cad.sample.polyhedron{ points = points, faces = faces }
end

local function cut_block()
  local block = cad.solid.box{ size = { 50, 50, 50 }, at = { -25, -25, -25 } }
  for _ = 1, math.random(2, 8) do
    local normal = direction()
    pcall(cad.freeform.cut, { target = block, at = times(normal, between(15, 26)), normal = normal })
  end
  return block
end

local function notched_block()
  local block = cad.solid.box{ size = { 48, 48, 48 }, at = { -24, -24, -24 } }
  for i = 1, math.random(1, 3) do
    local size = { between(14, 30), between(14, 30), between(14, 30) }
    local at = { between(-8, 4), between(-8, 4), between(-8, 4) }
    for axis = 1, 3 do
      at[axis] = at[axis] - size[axis] / 2 + (axis == i and 24 or math.random(-1, 1) * 20)
    end
    local tool = cad.solid.box{ size = size, at = at }
    if math.random() < 0.5 then
      cad.solid.rotate{ target = tool, axis = direction(), angle = between(5, 30) }
    end
    cad.solid[math.random() < 0.6 and "cut" or "unite"]{ target = block, tool = tool }
  end
  return block
end

polyhedra.kinds = { "cut blocks", "convex hulls", "stars", "notched blocks" }
local makers = { cut_block, function() return star(1) end, function() return star(0.55) end, notched_block }

-- The largest radius at which, on every edge, the borders of rolling balls at its two ends have not yet met.
local function largest_radius(body, chosen)
  local shape = cad.geometry.shape{ of = body }
  local boundary, left, width, taken = cad.geometry.boundary{ shape = shape }, {}, {}, {}
  local function course(edge)
    local ends = boundary.edges[math.abs(edge)].ends
    return times(minus(boundary.vertices[ends[2]], boundary.vertices[ends[1]]), edge > 0 and 1 or -1)
  end
  local function each_corner(visit)
    for _, face in ipairs(boundary.faces) do
      for _, loop in ipairs(face.loops) do
        for i, edge in ipairs(loop) do
          visit(face.normal, loop[i % #loop + 1], -edge)
        end
      end
    end
  end
  each_corner(function(normal, edge) left[edge] = normal end)
  for _, numbers in ipairs(cad.geometry.numbers{ shape = shape, of = chosen }) do
    width[numbers[1]] = math.tan(math.acos(math.min(1, dot(left[numbers[1]], left[-numbers[1]]))) / 2)
  end
  each_corner(function(normal, first, second)
    local a, b = unit(course(first)), unit(course(second))
    for own, other in pairs{ [first] = second, [second] = first } do
      local rise = (width[math.abs(other)] or 0) + (width[math.abs(own)] or 0) * dot(a, b)
      taken[own] = math.max(taken[own] or 0, math.abs(rise) < 1e-9 and 0 or rise / dot(cross(a, b), normal))
    end
  end)
  local largest = 10
  for edge in ipairs(boundary.edges) do
    largest = math.min(largest, math.sqrt(dot(course(edge), course(edge))) / (taken[edge] + taken[-edge]))
  end
  return largest
end

-- In a new workspace: a body, its kind, and all or some of its edges with a radius that fits their lengths.
function polyhedra.make(seed)
  math.randomseed(seed)
  cad.file.new{}
  local kind = seed % #makers + 1
  local body, edges, share = makers[kind](), {}, seed % 8 < 4 and 1 or 0.6
  for i, edge in ipairs(cad.select.edges{ of = body }) do
    edges[#edges + 1] = (i == 1 or math.random() < share) and edge or nil
  end
  local radius = between(0.2, 0.9) * largest_radius(body, edges)
  return { body = body, kind = polyhedra.kinds[kind], edges = edges, radius = radius }
end

return polyhedra
