from nullwise_workers.compute.start import main

main()
