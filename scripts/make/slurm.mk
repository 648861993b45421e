# Settings for RUNNER=slurm. The scheduler reads them from its environment, so they reach module components too.

## Slurm partition; empty for the cluster's default
SLURM_PARTITION ?=
## Slurm account to charge
SLURM_ACCOUNT ?=
## Further long options for sbatch, as --qos=high
SLURM_OPTIONS ?=
## Cores, memory and time, as SPEC:cores=8,memory=16G,time=3h; without SPEC, for packages never built
SLURM_RESOURCES ?=
## Folder on each node's own disk for bases, layers and running builds
SLURM_ROOTS_DIR ?= /var/tmp

export SLURM_PARTITION SLURM_ACCOUNT SLURM_OPTIONS SLURM_RESOURCES SLURM_ROOTS_DIR
