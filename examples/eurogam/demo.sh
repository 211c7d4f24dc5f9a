#!/usr/bin/env bash
# Runs the example on files and then in a memory, harms it in mid-run, and compares the spectra.
# Run it in a folder that has eurogam.conf, eurogam.db, plot.py and the three programs.
# shellcheck disable=SC2016
set -euo pipefail
# A memory of its own, so that no database that is in use is replaced.
export CESR_MPM=shm:eurogam-$$ CESR_TIMEOUT=20

show() {
    printf '\n$ %s\n' "$1"
    eval "$1"
}

wait_until() {
    timeout 60 bash -c "until $1; do sleep 0.1; done"
}

echo "== On files, with no memory"
show 'CESR_OUTPUT=raw.blocks ./eurogam_source 1990 2000'
show 'CESR_INPUT=raw.blocks CESR_OUTPUT=events.blocks ./eurogam_builder'
show 'CESR_INPUT=events.blocks ./eurogam_sorter >from-files.txt'

printf '\n== In a memory. With the sorter halted, the run stalls, and each builder holds a block.\n'
show 'mpmctl up --config eurogam.conf'
trap 'mpmctl down >/dev/null' EXIT
show 'mpmctl halt sorter'
show 'mpmctl job beam &'
wait_until '[ "$(mpmctl status --workers 2>&1 | grep -c blocked)" = 3 ]'
show 'mpmctl status --workers || true'
show "kill -KILL $(mpmctl status --workers 2>&1 | awk '$5 == "blocked" && !n++ {print $4}' || true)"
show 'mpmctl replace sorter'
show 'mpmctl go sorter'
show 'mpmctl replace builders'
wait $!
wait_until '[ "$(mpmdump --values "EG BLOCKS")" = 2000 ]'
show 'mpmctl status --workers'
show "mpmdump --values 'EG SPECTRUM' >from-memory.txt"
show 'cmp from-files.txt from-memory.txt'
echo "The two spectra are equal."
show './plot.py <from-memory.txt >spectrum.svg'
show 'mpmctl down'
