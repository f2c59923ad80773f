// Meshing a flat face with holes by ear clipping. The kernel's Delaunay triangulation is slow where many points lie on one
// circle. The triangles are thin, which does no harm to a picture.
#include "ears.h"

#include <BRepMesh_BaseMeshAlgo.hxx>
#include <BRepMesh_DataStructureOfDelaun.hxx>
#include <IMeshData_Edge.hxx>
#include <IMeshData_Face.hxx>
#include <IMeshData_PCurve.hxx>
#include <IMeshData_Wire.hxx>

#include "keryx-kernel/src/bridge.rs.h"

namespace keryx {

namespace {

class EarClipping : public BRepMesh_BaseMeshAlgo {
 protected:
  // Points are merged through a grid. With its default cells, which are no larger than the tolerance, each visits many.
  bool initDataStructure() override {
    getStructure()->Data()->SetCellSize(20 * getParameters().Deflection);
    return BRepMesh_BaseMeshAlgo::initDataStructure();
  }

  void generateMesh(const Message_ProgressRange &) override {
    for (int wire = 0; wire < getDFace()->WiresNb(); wire++) add_loop(*getDFace()->GetWire(wire));
    rust::Vec<uint32_t> triangles = clip_ears({coordinates.data(), coordinates.size()}, {loop_ends.data(), loop_ends.size()});
    for (size_t first = 0; first < triangles.size(); first += 3) add_triangle({nodes[triangles[first]], nodes[triangles[first + 1]], nodes[triangles[first + 2]]});
  }

 private:
  void add_loop(const IMeshData_Wire &wire) {
    for (int edge = 0; edge < wire.EdgesNb(); edge++) {
      const IMeshData::IPCurveHandle &curve = wire.GetEdge(edge)->GetPCurve(getDFace().get(), wire.GetEdgeOrientation(edge));
      int last = curve->ParametersNb() - 1;
      for (int step = 0; step < last; step++) {
        int at = curve->IsForward() ? step : last - step;
        nodes.push_back(curve->GetIndex(at));
        coordinates.insert(coordinates.end(), {curve->GetPoint(at).X(), curve->GetPoint(at).Y()});
      }
    }
    loop_ends.push_back(nodes.size());
  }

  void add_triangle(const std::array<int, 3> &corners) {
    if (corners[0] == corners[1] || corners[1] == corners[2] || corners[2] == corners[0]) return;
    int links[3];
    bool are_forward[3];
    for (int side = 0; side < 3; side++) {
      int link = getStructure()->AddLink(BRepMesh_Edge(corners[side], corners[(side + 1) % 3], BRepMesh_Free));
      links[side] = std::abs(link), are_forward[side] = link > 0;
    }
    getStructure()->AddElement(BRepMesh_Triangle(links, are_forward, BRepMesh_Free));
  }

  std::vector<int> nodes;
  std::vector<double> coordinates;
  std::vector<uint32_t> loop_ends;
};

class EarsOrOther : public IMeshTools_MeshAlgo {
 public:
  explicit EarsOrOther(const Handle(IMeshTools_MeshAlgo) &usual) : usual(usual) {}

  void Perform(const IMeshData::IFaceHandle &face, const IMeshTools_Parameters &parameters, const Message_ProgressRange &progress) override {
    Handle(IMeshTools_MeshAlgo) chosen = usual;
    if (face->WiresNb() > 1) chosen = new EarClipping;
    chosen->Perform(face, parameters, progress);
  }

 private:
  Handle(IMeshTools_MeshAlgo) usual;
};

}  // namespace

Handle(IMeshTools_MeshAlgo) ear_clipping_or(const Handle(IMeshTools_MeshAlgo) &usual) { return new EarsOrOther(usual); }

}  // namespace keryx
