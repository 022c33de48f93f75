// The ranks of MPI as the processes of one sampling run or volume. Needs the component convexwalk::mpi.
#pragma once

#include <convexwalk/core/process_group.hpp>
#include <convexwalk/mpi/transport.hpp>

#include <string>
#include <string_view>

namespace convexwalk {

/// For the option `processes`.
class MpiProcesses final : public ProcessGroup {
 public:
  /// The transport must outlive this object.
  explicit MpiProcesses(MpiTransport& transport)
      : ProcessGroup(transport.rank(), transport.agents()), transport_(&transport) {}

 private:
  void send(Index to, std::string_view bytes) override { transport_->deliver(to, bytes); }
  std::string receive(Index from) override { return std::string(transport_->receive(from, rank())); }

  MpiTransport* transport_;
};

}  // namespace convexwalk
