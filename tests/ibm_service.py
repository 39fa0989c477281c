"""IBM's service on the loopback address, for the real Runtime client to talk to."""

import base64
import collections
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


class Service(ThreadingHTTPServer):
    """Runs jobs on a noiseless simulator.

    Attributes:
        faults: For "submit", "poll" and "fetch", what the next requests meet.
        failures: The reasons for which the next jobs fail.
        jobs: Each job that was accepted, by its id.
    """

    def __init__(self):
        super().__init__(("127.0.0.1", 0), _Handler)
        self.url = f"http://127.0.0.1:{self.server_port}"
        self.faults = collections.defaultdict(list)
        self.failures = []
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
        state = {"status": "Completed"}
        if self.failures:
            state = {"status": "Failed", "reason": self.failures.pop(0)}
        self.jobs[name] = {
            "id": name,
            "backend": DEVICE,
            "program": {"id": request["program_id"]},
            "tags": request.get("tags", []),
            "state": state,
            "shots": shots,
            "result": result,
        }
        return {"id": name, "backend": DEVICE}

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
        if named := re.search(r"/jobs/(\w+)/?(\w*)", path):
            job = self.jobs.get(named[1])
            return job["result"] if job and named[2] == "results" else job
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
        kinds = {"submit": r"POST .*/jobs", "poll": r"GET .*/jobs/\w+", "fetch": r"GET .*/results"}
        request = f"{self.command} {url.path}"
        kind = next((k for k, pattern in kinds.items() if re.fullmatch(pattern, request)), None)
        fault = self.server.faults[kind].pop(0) if self.server.faults[kind] else None
        content = {"errors": [{"message": "a fault", "code": 0}]}
        if fault in (None, ACT_AND_DROP):
            content = self.server.answer(url.path, parse_qs(url.query), body)
        if fault not in (DROP, ACT_AND_DROP):
            self.send_response(fault or (404 if content is None else 200))
            self.send_header("Content-Type", "application/json")
            self.end_headers()
            self.wfile.write(json.dumps(content).encode())

    do_POST = do_GET

    def log_message(self, *arguments):
        pass


def _execute(params, seed):
    converter = QUANTUM_PROGRAM_PARAMS_CONVERTERS[params["schema_version"]]
    program, _ = converter.decoder(converter.model.model_validate(params))
    for item in program.items:
        if hasattr(item, "samplex"):
            item.samplex.finalize()
    result = run_quantum_program(AerSimulator(), program, SimulatorOptions(seed_simulator=seed))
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
