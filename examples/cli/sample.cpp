// `convexwalk sample`: checks the request, runs the chains, and hands out the draws.
#include <convexwalk/io/chain_files.hpp>
#include <convexwalk/io/draw_writer.hpp>
#include <convexwalk/io/svg.hpp>
#include <convexwalk/runtime/sample.hpp>
#include <convexwalk/runtime/variables.hpp>

#include <iostream>
#include <optional>

#include "feasible_set.hpp"
#include "ranks.hpp"
#include "sample_report.hpp"
#include "support/terminal.hpp"

namespace cli {
namespace {

struct SampleRequest {
  RunRequest run;
  double effective_size = 0;
  cw::Index draws = 0;
  cw::Index chains = 0;
  cw::Index thinning = 0;
  std::optional<double> temperature;
  std::optional<double> near_optimal;
  bool boundary = false;
  bool double_precision = false;
  std::vector<std::string> shown;  ///< the variables of the table and the plot
};

void describe_sample(Options& options, SampleRequest& request) {
  options.number({"--ess", "N", "Run to this effective size in every variable; 1000 by default"},
                 request.effective_size, Numbers::positive);
  options.whole({"--draws", "N", "Make this many draws instead, over all chains"}, request.draws, 1);
  options.exclude("--draws", "--ess");
  options.number({"--temperature", "T", "The density is exp(-objective / T), with + for a maximum; uniform without it"},
                 request.temperature, Numbers::positive);
  options.number(
      {"--near-optimal", "SHARE", "Keep the objective within this share of its optimum; 0 keeps the optimal points"},
      request.near_optimal, Numbers::finite_from_zero);
  options.flag("--boundary", request.boundary, "Draw uniformly from the boundary");
  options.exclude("--boundary", "--temperature");
  options.choice({"--walk", "", "The random walk; auto by default"}, request.run.walk, cw::walk_names);
  describe_run(options, request.run);
  describe_ranks(options, request.run);
  options.text({"-o,--output", "FILE", "Write the draws as .csv, or as .npy of shape (chains, draws, variables)"},
               request.run.output);
  options.text({"--plot", "FILE.svg", "Plot histograms and traces"}, request.run.plot);
  options.whole({"--chains", "N", "4 by default, or as many as the walk moves at once"}, request.chains, 1, 65536);
  options.whole({"--thinning", "N", "Steps from one draw to the next; chosen by the run by default"}, request.thinning,
                1, 1U << 30U);
  options.flag("--double-precision", request.double_precision, "Follow flights in double precision, which is slower");
  options.repeated({"--show", "NAME", "A variable for the table and the plot. May be repeated"}, request.shown);
}

cw::Sampler<double> prepare_run(const SampleRequest& request, const FeasibleSet& set,
                                const cw::ProgressCallback& progress, cw::ProcessGroup* ranks) {
  // A run by --draws streams to its file, and holds only as many bytes as the diagnostics can use.
  constexpr double streaming_memory = 2e8;
  const RunRequest& run = request.run;
  cw::SampleOptions options{.seed = run.seed,
                            .threads = threads_of(run),
                            .time_limit = run.time_limit,
                            .progress = progress,
                            .draws = request.draws,
                            .effective_size = request.effective_size,
                            .chains = request.chains,
                            .thinning = request.thinning,
                            .double_precision = request.double_precision,
                            .processes = ranks};
  if (request.draws > 0) options.memory_limit = streaming_memory;
  const auto start = [&]<class Set>(const Set& body) {
    cw::SamplerChoice<> choice{.walk = run.walk, .near_optimal = request.near_optimal};
    if (request.boundary) choice.target = cw::UniformBoundary{};
    if constexpr (cw::Program<Set>) {
      if (request.temperature) choice.target = cw::objective_target(body, *request.temperature);
    }
    return cw::sampler_by_name(body, choice, options);
  };
  return std::visit(start, set);
}

void warn_of_faults(const SampleRequest& request, const cw::Samples<double>& run) {
  if (run.size() == 0) {
    for (const std::string& path : {request.run.output, request.run.plot}) {
      if (!path.empty()) support::warn("there are no draws; " + quote(path) + " is left as it was");
    }
  } else if (!run.mixed()) {
    const double r_hat = run.diagnostics.r_hat;
    support::warn(std::isnan(r_hat)
                      ? run.status == cw::Status::interrupted
                            ? "the run was stopped too soon to tell whether the chains have mixed"
                            : "the chains are too short to tell whether they have mixed"
                      : message("the chains have not mixed: R-hat reaches ", support::number_text(r_hat, 3)));
  }
}

/// Where --output goes: to one file, or with --mpi to one for each chain of this rank.
class DrawOutput {
 public:
  /// Tries the path, so that a bad one costs no time. The number of chains is known only later.
  explicit DrawOutput(const RunRequest& run) : run_(&run) { open({}, 1); }

  void open(const std::vector<std::string>& names, cw::Index chains) {
    if (run_->output.empty()) return;
    if (run_->mpi) {
      chains_.emplace(run_->output, names);
    } else {
      whole_.emplace(run_->output, names, chains);
    }
  }

  void attach(cw::Sampler<double>& sampler, const std::vector<std::string>& names) {
    const cw::Index all = sampler.samples().all_chains;
    open(names, all);
    if (!chains_) return;
    for (cw::Index chain = 0; chain < all; ++chain) {
      RunRequest one = *run_;
      one.output = cw::ChainFiles::file_of(run_->output, chain).string();
      require_distinct_files(one);
    }
    if (const std::filesystem::path stale = cw::ChainFiles::file_of(run_->output, all); std::filesystem::exists(stale))
      support::warn(message(quote(stale.string()), " is left from another run; this one has ", all, " chains"));
    sampler.save_with([this](cw::Index chain, const auto& draws) { chains_->replace(chain, draws); });
  }

  void append(cw::Index chain, const Eigen::Ref<const cw::Matrix<>>& draws) {
    if (whole_) whole_->append(chain, draws);
    if (chains_) chains_->append(chain, draws);
  }

  void commit() {
    if (whole_) whole_->commit();
  }

 private:
  const RunRequest* run_;
  std::optional<cw::DrawWriter> whole_;
  std::optional<cw::ChainFiles> chains_;
};

int run_chains(const SampleRequest& request, cw::ProcessGroup* ranks) {
  const RunRequest& run = request.run;
  require(!request.boundary || run.walk == "auto", "--boundary has a walk of its own, so --walk has no meaning");
  require_distinct_files(run);
  DrawOutput output(run);
  std::optional<cw::OutputFile> plot;
  if (!run.plot.empty() && reports(ranks)) plot.emplace(run.plot);
  const FeasibleSet set = read_set(run.file, request.temperature    ? "--temperature"
                                             : request.near_optimal ? "--near-optimal"
                                                                    : "");
  require_same_input(run.file,
                     message(std::hexfloat, request.temperature.value_or(-1), ' ', request.near_optimal.value_or(-1)),
                     ranks);
  const std::vector<std::string> names = variable_names(set);
  std::vector<cw::Index> chosen(request.shown.size());
  std::ranges::transform(request.shown, chosen.begin(),
                         [&](const std::string& name) { return cw::find_variable(names, name); });

  support::ProgressLine line("sampling");
  cw::Sampler<double> sampler = prepare_run(request, set, line.callback(), ranks);
  output.attach(sampler, names);
  cw::Index total = 0;
  const cw::Samples<double>& result = sampler.run([&](cw::Index chain, const auto& draws) {
    if (chain == sampler.samples().first_chain) total += draws.cols() * sampler.samples().all_chains;
    output.append(chain, draws);
  });
  line.clear();

  const SampleReport report{result, names, chosen, total};
  support::Json json = run.file.json && reports(ranks) ? report.json() : support::Json();
  add_ranks(json, ranks);
  if (!reports(ranks)) return support::exit_code(result.status);
  std::cout << (run.file.json ? support::json_text(json) : report.summary()) << std::flush;
  warn_of_faults(request, result);
  if (total > 0) output.commit();
  if (plot && total > 0 && !names.empty()) {
    plot->write(cw::to_svg(report.charts(), 2));
    plot->commit();
  }
  return support::exit_code(result.status);
}

int sample(const SampleRequest& request) {
  return run_on_ranks(request.run, [&](cw::ProcessGroup* ranks) { return run_chains(request, ranks); });
}

const Subcommand sample_command("sample", "Draw points from the feasible set", describe_sample, sample);

}  // namespace

}  // namespace cli
