-- wrk's requests: the one-hop query from a random seed. The argument is the largest id.

local threads = 0

function setup(thread)
  threads = threads + 1
  thread:set("number", threads)
end

function init(args)
  largest = tonumber(args[1])
  before, after = wrk.format("GET", "/query/Bench/one_hop?seed=SEED"):match("^(.*)SEED(.*)$")
  math.randomseed(number)
end

function request()
  return before .. math.random(0, largest) .. after
end

function done(summary, latency)
  local errors = summary.errors

  io.write(string.format("result %f %f %d\n", summary.requests / summary.duration * 1e6,
    latency:percentile(99) / 1000,
    errors.connect + errors.read + errors.write + errors.status + errors.timeout))
end
