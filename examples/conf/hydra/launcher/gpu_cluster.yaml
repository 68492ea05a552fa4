# Slurm jobs with one GPU each. Without this the launcher asks for no GPU, and for 60 minutes.
defaults:
  - submitit_slurm
partition: gpu
gpus_per_node: 1
cpus_per_task: 8
mem_gb: 48
timeout_min: 1440
max_num_timeout: 3 # a job that runs out of time is queued again, and resumes
