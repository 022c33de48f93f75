// One agent of MICKY (Testa, Farina and Notarstefano, 2019).
//
// It holds an estimate x in the unit cube, and y, the weighted mean of its own estimate and its in-neighbours'. In a
// round it draws a block, sets x there to y - step * (that block of its greedy vertex at y), clipped to the cube, and
// sends the change to its out-neighbours. Changes keep y up to date without a copy of each neighbour's estimate.
#pragma once

#include <convexwalk/core/random.hpp>
#include <convexwalk/submodular/greedy.hpp>
#include <convexwalk/submodular/micky/network.hpp>
#include <convexwalk/submodular/micky/transport.hpp>

#include <algorithm>
#include <cstdint>
#include <numeric>
#include <string>
#include <vector>

namespace convexwalk::detail {

/// The ground set cut into runs of consecutive elements, with the law by which they are drawn.
class MickyBlocks {
 public:
  MickyBlocks(Index size, Index block_size, const std::vector<double>& probabilities)
      : size_(size),
        block_size_(std::clamp<Index>(block_size > 0 ? block_size : (size + 39) / 40, 1, std::max<Index>(1, size))) {
    require(block_size >= 0, "block_size must not be negative, got ", block_size);
    cumulative_.assign(std::max<Index>(1, (size + block_size_ - 1) / block_size_), 1);
    if (!probabilities.empty()) {
      require_size("block_probabilities", std::ssize(probabilities), count());
      cumulative_ = probabilities;
    }
    for (Index block = 0; block < count(); ++block) {
      require(cumulative_[block] > 0 && std::isfinite(cumulative_[block]), "block ", block, " has the probability ",
              cumulative_[block], ", but every block must have a positive and finite one");
    }
    std::partial_sum(cumulative_.begin(), cumulative_.end(), cumulative_.begin());
    require(std::isfinite(cumulative_.back()), "the sum of block_probabilities overflows");
  }

  Index count() const { return std::ssize(cumulative_); }
  Index first(Index block) const { return block * block_size_; }
  Index length(Index block) const { return std::min(block_size_, size_ - first(block)); }

  Index draw(Random& random) const {
    return std::ranges::lower_bound(cumulative_, random.uniform() * cumulative_.back()) - cumulative_.begin();
  }

 private:
  Index size_;
  Index block_size_;
  std::vector<double> cumulative_;
};

/// It refers to its function, the network and the blocks.
template <SetFunction F>
class MickyAgent {
 public:
  using Scalar = SetValue<F>;

  /// Every agent starts at the centre of the cube, which therefore need not be sent.
  MickyAgent(const F& f, Index id, const Network& network, const MickyBlocks& blocks, std::uint64_t seed)
      : f_(&f),
        id_(id),
        network_(&network),
        blocks_(&blocks),
        own_weight_(static_cast<Scalar>(network.own_weight(id))),
        random_(seed, id),
        greedy_(f),
        x_(Vector<Scalar>::Constant(f.size(), Scalar(0.5))),
        y_(x_),
        workspace_(f.size()) {}

  Index id() const { return id_; }
  const F& function() const { return *f_; }
  const Vector<Scalar>& estimate() const { return x_; }
  std::int64_t bytes_sent() const { return bytes_sent_; }

  /// This agent's greedy vertex at any point. The reference lasts until the next call of a member.
  const Vector<Scalar>& vertex(const Vector<Scalar>& x) {
    greedy_.entries(x, 0, workspace_);
    return workspace_;
  }

  void step(Scalar step_size) {
    const Index block = blocks_->draw(random_);
    auto next = workspace_.head(blocks_->length(block));
    greedy_.entries(y_, blocks_->first(block), next);
    next = (part(y_, block) - step_size * next).cwiseMax(Scalar(0)).cwiseMin(Scalar(1));
    move_block(block);
  }

  void randomize(Index block) {
    for (Index k = 0; k < blocks_->length(block); ++k) workspace_[k] = static_cast<Scalar>(random_.uniform());
    move_block(block);
  }

  /// Sends the last move, or an empty message if there was none.
  template <Transport T>
  void send(T& transport) {
    transport.send(id_, network_->out_neighbours(id_), message_);
    bytes_sent_ += std::ssize(message_) * std::ssize(network_->out_neighbours(id_));
    message_.clear();
  }

  template <Transport T>
  void receive(T& transport) {
    const std::span<const Index> neighbours = network_->in_neighbours(id_);
    for (std::size_t k = 0; k < neighbours.size(); ++k) {
      std::string_view bytes = transport.receive(neighbours[k], id_);
      if (bytes.empty()) continue;
      std::int64_t block = 0;
      take_bytes(bytes, &block, 1);
      if (block < 0 || block >= blocks_->count()) throw Error(message("a message names the unknown block ", block));
      take_bytes(bytes, workspace_.data(), blocks_->length(block));
      part(y_, block) += static_cast<Scalar>(network_->in_weights(id_)[k]) * workspace_.head(blocks_->length(block));
    }
  }

 private:
  auto part(Vector<Scalar>& values, Index block) const {
    return values.segment(blocks_->first(block), blocks_->length(block));
  }

  /// Gives a block of x the values at the head of the workspace.
  void move_block(std::int64_t block) {
    auto change = workspace_.head(blocks_->length(block));
    change.swap(part(x_, block));
    change = part(x_, block) - change;
    part(y_, block) += own_weight_ * change;
    append_bytes(message_, &block, 1);
    append_bytes(message_, change.data(), change.size());
  }

  const F* f_;
  Index id_;
  const Network* network_;
  const MickyBlocks* blocks_;
  Scalar own_weight_;
  Random random_;
  Greedy<F> greedy_;
  Vector<Scalar> x_, y_, workspace_;
  std::string message_;
  std::int64_t bytes_sent_ = 0;
};

}  // namespace convexwalk::detail
