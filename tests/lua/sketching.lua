-- What the case files for sketches share.
local kit = require("kit")
local sketching = {}

function sketching.new(args)
  local s = { sketch = cad.sketch.new(args or {}) }
  function s.point(x, y)
    return cad.sketch.point{ sketch = s.sketch, at = { x, y } }
  end
  function s.chain(closed, points)
    local made = cad.sketch.polyline{ sketch = s.sketch, points = points, closed = closed }
    return made.points, made.curves
  end
  function s.line(from, to)
    return cad.sketch.line{ sketch = s.sketch, from = from, to = to }
  end
  function s.circle(center, radius)
    return cad.sketch.circle{ sketch = s.sketch, center = center, radius = radius }
  end
  -- Held at its first corner, with the parameters w and h.
  function s.plate(width, height)
    local made = cad.sketch.rectangle{ sketch = s.sketch, from = { 0, 0 }, to = { width, height } }
    sketching.hold("fix", { made.points[1] })
    sketching.hold("distance", { made.curves[1] }, width, "w")
    sketching.hold("distance", { made.curves[2] }, height, "h")
    return made.points, made.curves
  end
  function s.status()
    return cad.sketch.status{ sketch = s.sketch }
  end
  function s.is(state, freedom)
    local status = s.status()
    kit.same(("%s %d %s"):format(status.state, status.freedom, status.reason),
      ("%s %d nil"):format(state, freedom or 0))
  end
  -- That of its regions.
  function s.area()
    local area = kit.volume(cad.solid.extrude{ profile = s.sketch, height = 1 })
    cad.history.undo{}
    return area
  end
  return s
end

function sketching.hold(kind, on, value, name)
  return cad.sketch.constrain{ kind = kind, on = on, value = value, name = name }
end

function sketching.get(item)
  return cad.sketch.get{ of = item }
end

function sketching.at(item)
  return cad.sketch.get{ of = item }.at
end

function sketching.sorted(names)
  table.sort(names)
  return table.concat(names, " ")
end

return sketching
