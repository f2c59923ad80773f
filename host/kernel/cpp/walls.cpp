// Meshing an extruded wall. The kernel fills it with points, as if it were curved both ways, and still strays. The points of
// its border are enough, if they are joined along its rulings. So it is triangulated in parameters that are squeezed that way.
#include "walls.h"

#include <BRepAdaptor_Surface.hxx>
#include <BRepMesh_DefaultRangeSplitter.hxx>
#include <BRepMesh_DelaunayBaseMeshAlgo.hxx>
#include <BRepMesh_DelaunayNodeInsertionMeshAlgo.hxx>
#include <BRepMesh_MeshAlgoFactory.hxx>
#include <Geom_BSplineSurface.hxx>
#include <IMeshData_Face.hxx>
#include <IMeshTools_Parameters.hxx>

#include "ears.h"

namespace keryx {

namespace {

enum class Rulings { None, AlongU, AlongV };

// Whether each pole of one side is the same step from that of the other.
bool is_extruded(const Geom_BSplineSurface &spline, bool along_u) {
  if ((along_u ? spline.NbUPoles() : spline.NbVPoles()) != 2) return false;
  auto ruling = [&](int at) { return along_u ? gp_Vec(spline.Pole(1, at), spline.Pole(2, at)) : gp_Vec(spline.Pole(at, 1), spline.Pole(at, 2)); };
  for (int at = 2; at <= (along_u ? spline.NbVPoles() : spline.NbUPoles()); at++)
    if ((ruling(at) - ruling(1)).Magnitude() > 1e-6) return false;
  return true;
}

Rulings rulings_of(const BRepAdaptor_Surface &surface) {
  if (surface.GetType() == GeomAbs_SurfaceOfExtrusion) return Rulings::AlongV;
  Handle(Geom_BSplineSurface) spline = surface.BSpline();
  return is_extruded(*spline, false) ? Rulings::AlongV : is_extruded(*spline, true) ? Rulings::AlongU : Rulings::None;
}

class SqueezedRange : public BRepMesh_DefaultRangeSplitter {
 protected:
  void computeDelta(const double length_u, const double length_v) override {
    // The length of the rulings, as a share of that across them.
    const double SQUEEZED = 2e-3;
    bool along_u = rulings_of(*GetSurface()) == Rulings::AlongU;
    BRepMesh_DefaultRangeSplitter::computeDelta(along_u ? std::min(length_u, SQUEEZED * length_v) : length_u, along_u ? length_v : std::min(length_v, SQUEEZED * length_u));
  }
};

// The factory is told only the type of a surface, so the choice is made once the face is known.
class WallOrOther : public IMeshTools_MeshAlgo {
 public:
  explicit WallOrOther(const Handle(IMeshTools_MeshAlgo) &usual) : usual(usual) {}

  void Perform(const IMeshData::IFaceHandle &face, const IMeshTools_Parameters &parameters, const Message_ProgressRange &progress) override {
    Handle(IMeshTools_MeshAlgo) chosen = usual;
    if (rulings_of(*face->GetSurface()) != Rulings::None) chosen = new BRepMesh_DelaunayNodeInsertionMeshAlgo<SqueezedRange, BRepMesh_DelaunayBaseMeshAlgo>;
    chosen->Perform(face, parameters, progress);
  }

 private:
  Handle(IMeshTools_MeshAlgo) usual;
};

class Algorithms : public BRepMesh_MeshAlgoFactory {
 public:
  explicit Algorithms(bool is_for_picture) : is_for_picture(is_for_picture) {}

  Handle(IMeshTools_MeshAlgo) GetAlgo(const GeomAbs_SurfaceType type, const IMeshTools_Parameters &parameters) const override {
    Handle(IMeshTools_MeshAlgo) usual = BRepMesh_MeshAlgoFactory::GetAlgo(type, parameters);
    if (type == GeomAbs_Plane && is_for_picture) return ear_clipping_or(usual);
    if (type != GeomAbs_SurfaceOfExtrusion && type != GeomAbs_BSplineSurface) return usual;
    return new WallOrOther(usual);
  }

 private:
  bool is_for_picture;
};

}  // namespace

Handle(IMeshTools_MeshAlgoFactory) mesh_algorithms(bool is_for_picture) { return new Algorithms(is_for_picture); }

}  // namespace keryx
