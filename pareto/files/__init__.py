"""Tables as people save them, instance files, model files and run folders."""
