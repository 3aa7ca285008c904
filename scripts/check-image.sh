#!/usr/bin/env bash
# Builds the Dockerfile with buildah, and has the image's service solve a job. It pulls no image: the base is
# this machine's Debian release, from the mirror that apt uses. Run it as root; it leaves nothing behind.
set -euo pipefail

root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)
for program in buildah debootstrap; do
    command -v $program >/dev/null || { echo "This needs $program: apt-get install $program" >&2; exit 2; }
done
release=$(. /etc/os-release && echo "$VERSION_CODENAME")
mirror=${DEBIAN_MIRROR:-$(apt-get indextargets --format '$(REPO_URI)' "Release: $release" | sed -n 1p)}
[ -n "$mirror" ] || { echo "apt knows no mirror. Run apt-get update, or set DEBIAN_MIRROR." >&2; exit 2; }

scratch=$(mktemp -d)
trap 'rm -rf --one-file-system "$scratch"' EXIT
chmod 755 "$scratch"
export BUILDAH_ISOLATION=chroot
buildah() { command buildah --root "$scratch/images" --runroot "$scratch/run" --storage-driver vfs "$@"; }

echo "Making a base of Debian $release"
debootstrap --variant=minbase --include=python3-venv,ca-certificates "$release" "$scratch/base" "$mirror" >/dev/null
rm "$scratch"/base/var/cache/apt/archives/*.deb
# Like the official image, the base has a `python` on its PATH that pip may install into.
chroot "$scratch/base" /usr/bin/python3 -m venv /usr/local
base=$(buildah from scratch)
buildah add --quiet "$base" "$scratch/base" /
buildah config --env PATH=/usr/local/bin:/usr/sbin:/usr/bin:/sbin:/bin "$base"
buildah commit --quiet --rm "$base" localhost/base

echo "Building the Dockerfile"
# This machine's index and authorities are lent to the build, and are no part of the image.
index=${PIP_INDEX_URL:-$(python3 -m pip config get global.index-url 2>/dev/null || true)}
authorities=/etc/ssl/certs/ca-certificates.crt
printf '[global]\ncert = %s\n%s\n' $authorities "${index:+index-url = $index}" | install -m 600 /dev/stdin "$scratch/pip.conf"
buildah build --pull-never --from localhost/base --format docker --tag localhost/cedant \
    --volume "$scratch/pip.conf:/etc/pip.conf:ro" --volume "$authorities:$authorities:ro" "$root"

echo "Solving a job in the image"
buildah run --volume "$root/examples:/examples:ro" "$(buildah from --pull-never localhost/cedant)" -- python - <<'PYTHON'
import os, pathlib, socket, subprocess

import cedant

assert os.getuid() == 10001, os.getuid()
# The container shares this machine's network, so the service takes a free port on loopback.
with socket.create_server(("127.0.0.1", 0)) as free:
    port = free.getsockname()[1]
os.environ |= {"CEDANT_HOST": "127.0.0.1", "CEDANT_PORT": str(port), "CEDANT_WORKERS": "1"}
request = pathlib.Path("/examples/renewal.json").read_text()
with subprocess.Popen(["cedant", "serve"]) as service:
    try:
        result = cedant.Client(f"http://127.0.0.1:{port}", retry_for=300).solve(request, timeout=300)
        subprocess.run(["python", "-m", "app.probe", "api"], check=True)
    finally:
        service.terminate()
assert result.status == "optimal" and service.returncode == 0, (result.status, service.returncode)
print(f"User {os.getuid()} solved the job: {result.status}, at {result.objective:,.2f}")
PYTHON
