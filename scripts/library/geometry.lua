-- `cad.vector` and `cad.transform`. Both are plain lists underneath, so any command takes them.

---@class keryx.Vector
---@field [integer] number
---@field x number
---@field y number
---@field z number
---@operator add(keryx.Point): keryx.Vector
---@operator sub(keryx.Point): keryx.Vector
---@operator mul(number): keryx.Vector
---@operator div(number): keryx.Vector
---@operator unm: keryx.Vector
local Vector = {}

---@alias keryx.Point keryx.Vector|number[]

---@type table<string, integer?>
local AXES = { x = 1, y = 2, z = 3 }
local vector_meta = {}

---A vector from three numbers, from a list of them, or from an axis such as "-z".
---@param x number|string|keryx.Point
---@param y? number
---@param z? number
---@return keryx.Vector
local function vector(x, y, z)
  ---@type any[]
  local parts = { x, y, z }
  if type(x) == "table" and #x == 3 then
    parts = { x[1], x[2], x[3] }
  elseif type(x) == "string" then
    local axis = AXES[(x:lower():gsub("^[+-]", ""))]
    if axis then
      parts = { 0, 0, 0 }
      parts[axis] = x:sub(1, 1) == "-" and -1 or 1
    end
  end
  if not (math.type(parts[1]) and math.type(parts[2]) and math.type(parts[3])) then
    error("cad.vector: expected three numbers, a list of them, or an axis", 2)
  end
  return setmetatable(parts, vector_meta) --[[@as keryx.Vector]]
end

---@param other keryx.Point
---@return number
function Vector:dot(other)
  local b = vector(other)
  return self.x * b.x + self.y * b.y + self.z * b.z
end

---@param other keryx.Point
---@return keryx.Vector
function Vector:cross(other)
  local b = vector(other)
  return vector(self.y * b.z - self.z * b.y, self.z * b.x - self.x * b.z, self.x * b.y - self.y * b.x)
end

---@return number
function Vector:length()
  return math.sqrt(self:dot(self))
end

---The vector of length 1 in its direction.
---@return keryx.Vector
function Vector:unit()
  if self:length() == 0 then
    error("a direction cannot be zero", 2)
  end
  return self / self:length()
end

---@param other keryx.Point
---@return number
function Vector:distance(other)
  return (self - other):length()
end

---From 0 to 180 degrees.
---@param other keryx.Point
---@return number
function Vector:angle(other)
  return math.deg(math.atan(self:cross(other):length(), self:dot(other)))
end

---The point that lies a share of the way to another.
---@param other keryx.Point
---@param share number
---@return keryx.Vector
function Vector:lerp(other, share)
  return self + (vector(other) - self) * share
end

---@param self keryx.Vector
---@param key string
---@return any
function vector_meta.__index(self, key)
  return AXES[key] and rawget(self, AXES[key]) or rawget(Vector, key)
end

---@param self keryx.Vector
---@param key string
---@param value number
function vector_meta.__newindex(self, key, value)
  rawset(self, AXES[key] or error("a vector has only x, y and z", 2), value)
end

---@param a keryx.Point
---@param b keryx.Point
---@return keryx.Vector
function vector_meta.__add(a, b)
  local first, second = vector(a), vector(b)
  return vector(first.x + second.x, first.y + second.y, first.z + second.z)
end

---@param a keryx.Point
---@param b keryx.Point
---@return keryx.Vector
function vector_meta.__sub(a, b)
  return vector(a) + -vector(b)
end

---@param a any
---@param b any
---@return keryx.Vector
function vector_meta.__mul(a, b)
  if math.type(a) then
    a, b = b, a
  elseif not math.type(b) then
    error("two vectors are multiplied by dot or cross", 2)
  end
  return vector(a.x * b, a.y * b, a.z * b)
end

---@param a keryx.Vector
---@param b number
---@return keryx.Vector
function vector_meta.__div(a, b)
  return vector(a.x / b, a.y / b, a.z / b)
end

---@param a keryx.Vector
---@return keryx.Vector
function vector_meta.__unm(a)
  return vector(0 - a.x, 0 - a.y, 0 - a.z)
end

---@param a keryx.Vector
---@param b keryx.Vector
---@return boolean
function vector_meta.__eq(a, b)
  return #a == #b and a[1] == b[1] and a[2] == b[2] and a[3] == b[3]
end

---@param a keryx.Vector
---@return string
function vector_meta.__tostring(a)
  return ("{ %.12g, %.12g, %.12g }"):format(a.x, a.y, a.z)
end

---Twelve numbers: the images of the x, y and z axes, then that of the origin. `a * b` does b, and then a.
---@class keryx.Transform
---@field [integer] number
---@operator mul(keryx.Transform): keryx.Transform
local Transform = {}
local transform_meta = { __index = Transform }

---@class keryx.Transforms
local transform = {}

---The transform that takes the axes to three vectors, and the origin to a point.
---@param x keryx.Point|string
---@param y keryx.Point|string
---@param z keryx.Point|string
---@param origin? keryx.Point
---@return keryx.Transform
function transform.axes(x, y, z, origin)
  local numbers = {}
  for _, column in ipairs{ vector(x), vector(y), vector(z), vector(origin or { 0, 0, 0 }) } do
    table.move(column, 1, 3, #numbers + 1, numbers)
  end
  return setmetatable(numbers, transform_meta) --[[@as keryx.Transform]]
end

---@param map fun(direction: keryx.Vector): keryx.Vector A linear map.
---@param fixed? keryx.Point The point that stays in place.
---@return keryx.Transform
local function about(map, fixed)
  local center = vector(fixed or { 0, 0, 0 })
  return transform.axes(map(vector("x")), map(vector("y")), map(vector("z")), center - map(center))
end

---@param by keryx.Point
---@return keryx.Transform
function transform.move(by)
  return transform.axes("x", "y", "z", by)
end

---@param axis keryx.Point|string
---@param angle number In degrees, by the right-hand rule.
---@param at? keryx.Point A point on the axis.
---@return keryx.Transform
function transform.rotate(axis, angle, at)
  local unit, cos, sin = vector(axis):unit(), math.cos(math.rad(angle)), math.sin(math.rad(angle))
  return about(function(v)
    return v * cos + unit:cross(v) * sin + unit * (unit:dot(v) * (1 - cos))
  end, at)
end

---@param normal keryx.Point|string
---@param at? keryx.Point A point in the plane.
---@return keryx.Transform
function transform.mirror(normal, at)
  local unit = vector(normal):unit()
  return about(function(v)
    return v - unit * (2 * unit:dot(v))
  end, at)
end

---@param factor number
---@param at? keryx.Point The point that stays in place.
---@return keryx.Transform
function transform.scale(factor, at)
  return about(function(v)
    return v * factor
  end, at)
end

---@param of keryx.Transform
---@param number integer
---@return keryx.Vector
local function column(of, number)
  return vector(table.move(of, 3 * number - 2, 3 * number, 1, {}))
end

---Where a direction goes, which a move leaves as it is.
---@param direction keryx.Point|string
---@return keryx.Vector
function Transform:direction(direction)
  local v = vector(direction)
  return column(self, 1) * v.x + column(self, 2) * v.y + column(self, 3) * v.z
end

---Where a point goes.
---@param point keryx.Point
---@return keryx.Vector
function Transform:point(point)
  return self:direction(point) + column(self, 4)
end

---@return keryx.Transform
function Transform:inverse()
  local x, y, z = column(self, 1), column(self, 2), column(self, 3)
  local volume = x:dot(y:cross(z))
  if volume == 0 then
    error("this transform flattens space, and has no inverse", 2)
  end
  local back = about(function(v)
    return vector(y:cross(z):dot(v), z:cross(x):dot(v), x:cross(y):dot(v)) / volume
  end)
  return back * transform.move(-column(self, 4))
end

---@param a keryx.Transform
---@param b keryx.Transform
---@return keryx.Transform
function transform_meta.__mul(a, b)
  if getmetatable(a) ~= getmetatable(b) then
    error("a transform is applied by its point or direction method", 2)
  end
  local x, y, z = a:direction(column(b, 1)), a:direction(column(b, 2)), a:direction(column(b, 3))
  return transform.axes(x, y, z, a:point(column(b, 4)))
end

return vector, transform
