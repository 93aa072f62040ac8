# Deployments for a team's own Prefect server. Workers need cutreview installed and the study folders mounted.
#   prefect work-pool create cutreview --type process
#   prefect deploy --all
#   prefect worker start --pool cutreview
name: cutreview

# The flows come from the installed package, so there is no code to fetch.
pull: []

definitions:
  pool: &pool
    name: cutreview
    job_variables:
      env:
        DO_NOT_TRACK: "1"
        PREFECT_CLOUD_ENABLE_ORCHESTRATION_TELEMETRY: "false"
        PREFECT_TELEMETRY_ENABLE_RESOURCE_METRICS: "false"

deployments:
  - name: review
    entrypoint: cutreview.flows.review_cut.review_cut
    work_pool: *pool

  - name: report
    entrypoint: cutreview.flows.report.committee_report
    work_pool: *pool

  - name: scan
    entrypoint: cutreview.flows.scan.scan_studies
    work_pool: *pool
    parameters:
      # List the study folders here, as the workers see them.
      studies: []
    schedules:
      - interval: 900
    concurrency_limit:
      limit: 1
      collision_strategy: CANCEL_NEW
