export const options = {
  scenarios: {
    visitors: { executor: "constant-arrival-rate", rate: 50, duration: "30s", preAllocatedVUs: 10, maxVUs: 100 },
  },
  thresholds: {
    http_req_duration: ["p(95)<500"],
    http_req_failed: [{ threshold: "rate<0.01", abortOnFail: true, delayAbortEval: "5s" }],
    "checks{check:is healthy}": ["rate>0.99"],
  },
};

export default {
  async run(_ctx, metrics) {
    const response = await fetch(`${process.env.HUB}/health`);
    const { status } = await response.json();
    metrics.check("is healthy", status === "ok");
  },
};
