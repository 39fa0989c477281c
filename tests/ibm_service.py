"""IBM's service on the loopback address, for the real Runtime client to talk to."""

import base64
import collections
import contextlib
import json
import re
import threading
import time
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from urllib.parse import parse_qs, urlparse

from ibm_quantum_schemas.common import CompressedTensorModel
from ibm_quantum_schemas.executor.version_2_0 import QuantumProgramResultModel
from qiskit_aer import AerSimulator
from qiskit_ibm_runtime import QiskitRuntimeService, SamplerV2
from qiskit_ibm_runtime.accounts import Account
from qiskit_ibm_runtime.fake_provider.backends import manila
from qiskit_ibm_runtime.fake_provider.executor.run_quantum_program import run_quantum_program
from qiskit_ibm_runtime.options_models import SimulatorOptions
from qiskit_ibm_runtime.quantum_program.params_converters import QUANTUM_PROGRAM_PARAMS_CONVERTERS

DEVICE = "ibm_manila"
INSTANCE = "crn:v1:bluemix:public:quantum-computing:us-east:a/0:0::"
#: In place of a status: close the connection without an answer, before or after acting.
DROP, ACT_AND_DROP = "drop", "act and drop"
#: In place of a status: act, and then answer as a gateway that has waited too long.
ACT_AND_504 = "act and 504"
#: The ways in which a job can end without shots.
INTERNAL_ERROR = {"status": "Failed", "reason": "Internal error"}
INVALID = {"status": "Failed", "reason": "The circuit is not valid"}
RAN_TOO_LONG = {"status": "Cancelled", "reason": "Job ran too long", "reason_code": 1305}
CANCELLED = {"status": "Cancelled"}
_FAULT = {"errors": [{"message": "a fault", "code": 0}]}
_REQUESTS = {
    "submit": r"POST .*/jobs",
    "find": r"GET .*/jobs",
    "poll": r"GET .*/jobs/\w+",
    "fetch": r"GET .*/results",
    "cancel": r"POST .*/cancel",
}


class Service(ThreadingHTTPServer):
    """Runs jobs on a noiseless simulator.

    Attributes:
        faults: For each kind of request, what the next ones meet: a fault, None, or a function
            to call first.
        failures: The states in which the next jobs end.
        queue_polls: How many polls find each new job still in the queue.
        starts: Whether a job that ends without shots had started to run.
        jobs: Each job that was accepted, by its id.
    """

    def __init__(self):
        super().__init__(("127.0.0.1", 0), _Handler)
        self.url = f"http://127.0.0.1:{self.server_port}"
        self.faults = collections.defaultdict(list)
        self.failures = []
        self.queue_polls, self.starts = 0, False
        self.jobs = {}
        threading.Thread(target=self.serve_forever, args=(0.01,), daemon=True).start()

    def log_in(self, monkeypatch):
        """Return the real client's sampler on this service's device."""
        monkeypatch.setenv("IAM_URL", self.url)
        # The list of instances comes from a host whose address the client cannot be given.
        monkeypatch.setattr(Account, "list_instances", lambda self: [{"crn": INSTANCE}])
        account = QiskitRuntimeService(
            "ibm_cloud", "key", self.url, instance=INSTANCE, url_resolver=lambda url, *_: url
        )
        return SamplerV2(account.backend(DEVICE))

    @property
    def shots(self):
        """The shots of the jobs that were executed, which the account pays for."""
        return sum(
            job["shots"] for job in self.jobs.values() if job["state"]["status"] == "Completed"
        )

    def submit(self, request):
        name = f"job{len(self.jobs)}"
        shots, result = _execute(request["params"], seed=len(self.jobs) + 1)
        state = self.failures.pop(0) if self.failures else {"status": "Completed"}
        self.jobs[name] = {
            "id": name,
            "backend": DEVICE,
            "program": {"id": request["program_id"]},
            "tags": request.get("tags", []),
            "state": state,
            "shots": shots,
            "result": result,
            "queued": self.queue_polls,
        }
        return {"id": name, "backend": DEVICE}

    def about(self, job, part):
        """Return the status and the content of the answer to a request about one job."""
        if part == "results":
            return 200, job["result"]
        if part == "metrics":
            started = "2026-01-01T00:00:00Z" if self.starts else None
            return 200, {"timestamps": {"running": started}, "usage": {"status": "pending"}}
        if not job.get("queued"):
            return (409, _FAULT) if part == "cancel" else (200, job)
        if part == "cancel":
            job.update(state=CANCELLED, queued=0)
            return 200, {}
        job["queued"] -= 1
        return 200, job | {"state": {"status": "Queued"}}

    def answer(self, path, query, body):
        if path.endswith("/identity/token"):
            claims = {"iat": int(time.time()), "exp": int(time.time()) + 3600}
            parts = (json.dumps(part).encode() for part in ({"alg": "none"}, claims, ""))
            return {"access_token": b".".join(map(base64.urlsafe_b64encode, parts)).decode()}
        if path.endswith("/jobs"):
            if body:
                return self.submit(json.loads(body))
            found = [job for job in self.jobs.values() if set(query["tags"]) <= set(job["tags"])]
            return {"jobs": found, "count": len(found)}
        if path.endswith("/backends"):
            return {"devices": [{"name": DEVICE}]}
        for ending, file in (("/configuration", "conf"), ("/properties", "props")):
            if path.endswith(ending):
                text = Path(manila.__file__).with_name(f"{file}_manila.json").read_text()
                return json.loads(text) | {"backend_name": DEVICE}
        return {"state": True, "status": "active"}


class _Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        url = urlparse(self.path)
        body = self.rfile.read(int(self.headers.get("Content-Length", 0)))
        request = f"{self.command} {url.path}"
        kind = next((k for k, pattern in _REQUESTS.items() if re.fullmatch(pattern, request)), None)
        fault = self.server.faults[kind].pop(0) if self.server.faults[kind] else None
        fault = fault() if callable(fault) else fault
        status, content = fault, _FAULT
        if fault in (None, ACT_AND_DROP, ACT_AND_504):
            if named := re.search(r"/jobs/(\w+)/?(\w*)", url.path):
                job = self.server.jobs.get(named[1])
                status, content = self.server.about(job, named[2]) if job else (404, _FAULT)
            else:
                status, content = 200, self.server.answer(url.path, parse_qs(url.query), body)
        if fault == ACT_AND_504:
            status, content = 504, _FAULT
        if fault not in (DROP, ACT_AND_DROP):
            self.send_response(status)
            self.send_header("Content-Type", "application/json")
            self.end_headers()
            self.wfile.write(json.dumps(content).encode())

    do_POST = do_GET

    def handle(self):
        with contextlib.suppress(ConnectionError):  # a client that a signal has cut off
            super().handle()

    def log_message(self, *arguments):
        pass


def _execute(params, seed):
    converter = QUANTUM_PROGRAM_PARAMS_CONVERTERS[params["schema_version"]]
    program, _ = converter.decoder(converter.model.model_validate(params))
    result = []
    for place, item in enumerate(list(program.items)):
        if hasattr(item, "samplex"):
            item.samplex.finalize()
        # Run together, the circuits would share one seed, and their shots would be correlated.
        program.items = [item]
        options = SimulatorOptions(seed_simulator=10**6 * seed + 10**4 * place)
        result += run_quantum_program(AerSimulator(), program, options)
    data = [
        {
            "results": {k: CompressedTensorModel.from_numpy(v) for k, v in item.items()},
            "metadata": {},
        }
        for item in result
    ]
    model = QuantumProgramResultModel(
        data=data,
        metadata={"chunk_timing": []},
        passthrough_data=params["quantum_program"]["passthrough_data"],
        semantic_role=params["quantum_program"]["semantic_role"],
    )
    shots = sum(item["c"][..., 0].size for item in result)
    return shots, json.loads(model.model_dump_json())
