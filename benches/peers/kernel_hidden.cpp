// Open CASCADE's own hidden-line removal on a STEP file: front, top and side, one after the other. Prints the seconds.
#include <HLRAlgo_Projector.hxx>
#include <HLRBRep_Algo.hxx>
#include <HLRBRep_HLRToShape.hxx>
#include <STEPControl_Reader.hxx>
#include <TopExp_Explorer.hxx>
#include <chrono>
#include <cstdio>

int main(int, char **words) {
  STEPControl_Reader reader;
  if (reader.ReadFile(words[1]) != IFSelect_RetDone || !reader.TransferRoots()) return 1;
  TopoDS_Shape whole = reader.OneShape();
  auto start = std::chrono::steady_clock::now();
  for (gp_Dir eye : {-gp::DY(), gp::DZ(), -gp::DX()}) {
    Handle(HLRBRep_Algo) algorithm = new HLRBRep_Algo;
    for (TopExp_Explorer solids(whole, TopAbs_SOLID); solids.More(); solids.Next()) algorithm->Add(solids.Current());
    algorithm->Projector(HLRAlgo_Projector(gp_Ax2(gp::Origin(), eye)));
    algorithm->Update();
    algorithm->Hide();
    HLRBRep_HLRToShape found(algorithm);
    if (found.VCompound().IsNull()) return 1;
    found.OutLineVCompound(), found.HCompound(), found.OutLineHCompound();
  }
  std::printf("{\"seconds\": %f}\n", std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count());
}
