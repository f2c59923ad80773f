-- What the case files share. Each case starts in a new workspace.
local kit = {}

-- With the argument "calculix", a file runs only the cases that need CalculiX. Without it, it runs all others.
local SOLVER = arg and arg[1] == "calculix" and "calculix" or "builtin"

-- It runs either way, and gets the solver's name.
function kit.solver_case(name, body)
  cad.file.new{}
  local ok, fault = xpcall(body, debug.traceback, SOLVER)
  assert(ok, ("%s: %s"):format(name, fault))
  print("ok: " .. name)
end

function kit.case(name, body)
  if SOLVER == "builtin" then
    kit.solver_case(name, function() body() end)
  end
end

function kit.calculix_case(name, body)
  if SOLVER == "calculix" then
    kit.solver_case(name, body)
  end
end

function kit.near(found, expected, tolerance)
  if type(expected) == "table" then
    for i, part in ipairs(expected) do
      kit.near(found[i], part, tolerance)
    end
    return
  end
  local close = math.abs(found - expected) <= (tolerance or 1e-7) * math.max(1, math.abs(expected))
  assert(close, ("%.12g is not %.12g"):format(found, expected))
end

function kit.same(found, expected)
  assert(found == expected, ("%s is not %s"):format(found, expected))
end

function kit.has(text, part)
  assert(text:find(part, 1, true), ("%q is not in %q"):format(part, text))
end

function kit.shape(of)
  return cad.measure.shape{ of = of }
end

function kit.volume(of)
  return kit.shape(of).volume
end

function kit.is_sound(body, expected, tolerance)
  kit.near(kit.volume(body), expected, tolerance)
  assert(kit.shape(body).valid)
  kit.same(#cad.measure.faults{ of = body }, 0)
end

function kit.box(x, y, z, at)
  return cad.solid.box{ size = { x, y, z }, at = at }
end

function kit.edge(of, ...)
  return cad.select.edges{ of = of, near = { ... } }
end

function kit.face(of, ...)
  return cad.select.faces{ of = of, near = { ... } }
end

function kit.set(name, value)
  return cad.param.set{ name = name, value = value }
end

function kit.reopen()
  cad.file.save{ path = "case.krx" }
  cad.file.new{}
  cad.file.open{ path = "case.krx" }
end

-- A case whose model follows the parameter `a`. `build` returns a check, which must hold for each of the values, and
-- again after an undo, and after reopening and regenerating.
function kit.follows(name, values, build)
  kit.case(name, function()
    kit.set("a", values[1])
    local check = build()
    local function holds(report, value)
      assert(#report.failed == 0, report.failed[1] and report.failed[1].name .. ": " .. report.failed[1].reason)
      assert(kit.shape().valid)
      check(value)
    end
    for _, value in ipairs(values) do
      holds(kit.set("a", value), value)
    end
    cad.history.undo{}
    check(values[#values - 1])
    kit.reopen()
    holds(cad.feature.regenerate{}, values[#values - 1])
  end)
end

function kit.area(of)
  return kit.shape(of).area
end

function kit.length(of)
  return kit.shape(of).length
end

function kit.polygon(...)
  return cad.curve.polyline{ points = { ... }, closed = true }
end

function kit.chain(...)
  return cad.curve.polyline{ points = { ... } }
end

-- Counterclockwise from above.
function kit.square(low, high, z)
  return kit.polygon({ low, low, z }, { high, low, z }, { high, high, z }, { low, high, z })
end

function kit.sheet(low, high, z)
  return cad.surface.fill{ boundary = kit.square(low, high, z) }
end

function kit.circle(radius, at, axis)
  return cad.curve.circle{ radius = radius, at = at, axis = axis }
end

function kit.frustum(bottom, top, height)
  return height * (bottom + top + math.sqrt(bottom * top)) / 3
end

function kit.tan(degrees)
  return math.tan(math.rad(degrees))
end

-- The command fails with all these words, and leaves no trace.
function kit.refused(command, args, ...)
  local state, volume, features = cad.history.state{}, kit.volume(), #cad.feature.list{}
  local ok, message = pcall(command, args)
  assert(not ok, "it was accepted")
  for _, part in ipairs{ ... } do
    kit.has(message, part)
  end
  kit.same(cad.history.state{}, state)
  kit.same(kit.volume(), volume)
  kit.same(#cad.feature.list{}, features)
end

function kit.status(name)
  for _, row in ipairs(cad.feature.list{}) do
    if row.name == name then
      return row.status
    end
  end
end

-- The area that a fillet takes from a square corner, over the square of its radius.
kit.CORNER = 1 - math.pi / 4

return kit
